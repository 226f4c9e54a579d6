"""The project as a whole: its wheel, and its manual's links."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from rigs.machine import ROOT, wait_for
from rigs.server import Server

FOLDERS = ("processing", "acquisition", "devices", "server")


def source_files():
    for folder in FOLDERS:
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts:
                yield path.relative_to(ROOT)


@pytest.fixture(scope="module")
def unpacked_wheel(tmp_path_factory):
    checkout, target = tmp_path_factory.mktemp("checkout"), tmp_path_factory.mktemp("site")
    for name in ("pyproject.toml", "README.md", "LICENSE", *source_files()):
        (checkout / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, checkout / name)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=checkout, check=True, capture_output=True)
    with zipfile.ZipFile(next((checkout / "dist").glob("*.whl"))) as wheel:
        wheel.extractall(target)
    return target


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(unpacked_wheel, tmp_path):
    package = unpacked_wheel / "leadwise"
    packed = {path.relative_to(package) for path in package.rglob("*") if path.is_file()}
    assert packed == set(source_files())

    # The checkout's compiled kernels spare a minute; Numba takes them if the sources' times agree.
    for name in packed:
        shutil.copystat(ROOT / name, package / name)
    for cached in (ROOT / "processing").rglob("*.nb[ci]"):
        (package / cached.relative_to(ROOT)).parent.mkdir(exist_ok=True)
        shutil.copy(cached, package / cached.relative_to(ROOT))
    (tmp_path / "server.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    env = {"PYTHONPATH": str(unpacked_wheel)}
    start = "from leadwise.server.commands import _cli; print(_cli.__file__); _cli.main()"
    command = [sys.executable, "-c", start]

    analyze = [*command, "analyze", "synthetic:?duration_s=20&montage=limb", "--out", "out"]
    done = subprocess.run(analyze, cwd=tmp_path, env=os.environ | env, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.decode().startswith(str(package))
    (results,) = (tmp_path / "out").iterdir()
    assert json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert (results / "report.html").stat().st_size > 10_000

    server = Server([*command, "serve", "--port", 0, "--mqtt-port", 0], env, tmp_path)
    try:
        wait_for(lambda: "Streaming" in server.output, "the demo bed", timeout_s=120)
    finally:
        server.kill()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_of_the_manual_leads_somewhere_and_the_readme_lists_every_page():
    pages = sorted((ROOT / "docs").glob("*.md"))
    for page in (ROOT / "README.md", *pages):
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []
