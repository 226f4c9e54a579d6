"""The project as a whole: its wheel, and its manual's links."""

import collections
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

from leadwise.processing.kernels import cache_folder
from rigs.machine import ROOT, wait_for
from rigs.server import Server
from tests.processing.kernels.read_only import made_read_only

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


@pytest.fixture
def read_only_user(unpacked_wheel, tmp_path):
    """The first words and the environment of a user who can write neither wheel nor home."""
    # The kernels that other tests have compiled spare half a minute.
    spare = tmp_path / f"leadwise-kernels-{os.getuid()}"
    spare.mkdir(mode=0o700)
    for entry in cache_folder().glob("*.kernel"):
        (spare / entry.name).symlink_to(entry)
    home = tmp_path / "home"
    home.mkdir()
    env = {"PYTHONPATH": unpacked_wheel, "HOME": home, "TMPDIR": tmp_path}
    env |= {"XDG_CACHE_HOME": home / ".cache", "NUMBA_CACHE_DIR": ""}
    with made_read_only(unpacked_wheel, home) as prefix:
        yield prefix, {name: str(value) for name, value in env.items()}


def test_the_wheel_holds_every_file_and_runs_read_only_outside_the_checkout(
    unpacked_wheel, read_only_user, tmp_path
):
    package = unpacked_wheel / "leadwise"
    packed = {path.relative_to(package) for path in package.rglob("*") if path.is_file()}
    assert packed == set(source_files())

    (tmp_path / "server.py").write_text("raise SystemExit('shadowed')", encoding="utf-8")
    prefix, env = read_only_user
    start = "from leadwise.server.commands import _cli; print(_cli.__file__); _cli.main()"
    command = [*prefix, sys.executable, "-c", start]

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


def test_no_two_classes_share_a_name():
    homes = collections.defaultdict(list)
    for name in (name for name in source_files() if name.suffix == ".py"):
        for found in re.findall(r"^class (\w+)", (ROOT / name).read_text("utf-8"), re.MULTILINE):
            homes[found].append(str(name))
    assert len(homes) > 100
    assert {found: files for found, files in homes.items() if len(files) > 1} == {}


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
