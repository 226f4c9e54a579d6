"""The cache of compiled kernels, tried on a small package that the tests edit."""

import importlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time

import numpy as np
import pytest

from leadwise.processing.kernels import compile_ahead, compile_unclaimed, load_cached
from leadwise.processing.kernels._store import claim_entry
from rigs.machine import ROOT
from tests.processing.kernels.read_only import made_read_only

SOURCES = {
    "limits.py": "import numpy as np\nGAIN = 2.0\nSTEPS = np.array([10.0])\nSHIFT = 100.0\n",
    "inner.py": """
from leadwise.processing.kernels import helper
from . import limits
from .limits import GAIN, STEPS

@helper
def scale(value):
    return value * GAIN + STEPS[0] + limits.SHIFT
""",
    "outer.py": """
from leadwise.processing.kernels import helper, kernel
from .inner import scale

@kernel
def run(value):
    return _through(value)

@helper
def _through(value):
    return scale(value)

@kernel
def fill(values) -> None:
    values[0] = 1

@kernel
def second(records):
    return records[0].b
""",
}
REPORT = "from toy.outer import run; print(run(1.0), len(run.stats.cache_misses))"


@pytest.fixture
def site(tmp_path, monkeypatch):
    (tmp_path / "site" / "toy").mkdir(parents=True)
    for name, text in SOURCES.items():
        (tmp_path / "site" / "toy" / name).write_text(text)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return tmp_path / "site"


def load(site):
    """Import the package afresh, as a new process would."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    sys.path.insert(0, str(site))
    try:
        return importlib.import_module("toy.outer")
    finally:
        sys.path.remove(str(site))


def run(site):
    """Return the kernel's result, and whether it had to be compiled."""
    kernel = load(site).run
    return kernel(1.0), bool(kernel.stats.cache_misses)


def edit(path, old, new):
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def entries(site):
    return sorted(site.parent.glob("cache/leadwise/*.kernel"))


@pytest.mark.parametrize(
    ("name", "old", "new", "result"),
    [
        ("inner.py", "GAIN +", "GAIN -", 92.0),
        ("limits.py", "2.0", "3.0", 113.0),
        ("limits.py", "[10.0]", "[20.0]", 122.0),
        ("limits.py", "100.0", "200.0", 212.0),
    ],
)
def test_a_change_in_another_file_takes_effect_and_both_versions_stay_cached(
    site, name, old, new, result
):
    assert run(site) == (112.0, True)
    edit(site / "toy" / name, old, new)
    assert run(site) == (result, True)
    assert run(site) == (result, False)
    (site / "toy" / name).write_text(SOURCES[name])
    assert run(site) == (112.0, False)


def test_a_moved_install_and_an_edit_that_no_kernel_reads_compile_nothing(site):
    run(site)
    moved = shutil.copytree(site, site.with_name("moved"), copy_function=shutil.copy)
    edit(moved / "toy" / "inner.py", "@helper", "UNUSED = 1\n\n@helper")
    assert run(moved) == (112.0, False)


def test_a_file_replaced_under_a_running_process_does_not_get_its_old_code(site):
    running = load(site)
    edit(site / "toy" / "limits.py", "2.0", "3.0")
    assert running.run(1.0) == 112.0
    assert run(site) == (113.0, True)


def test_records_with_other_fields_get_their_own_code(site):
    assert load(site).second(np.array([(1, 2)], [("a", "f8"), ("b", "f8")])) == 2
    assert load(site).second(np.array([(1, 2)], [("b", "f8"), ("a", "f8")])) == 1


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:999] + data[999:][::-1]]
)
def test_a_damaged_entry_is_compiled_again(site, damage):
    run(site)
    (entry,) = entries(site)
    entry.write_bytes(damage(entry.read_bytes()))
    assert run(site) == (112.0, True)
    assert run(site) == (112.0, False)


def test_entries_that_nobody_has_used_for_a_month_are_removed(site):
    run(site)
    (used,) = entries(site)
    unused, foreign = used.with_name("old.kernel"), used.with_name("notes.txt")
    for path in (used, unused, foreign):
        path.touch()
        os.utime(path, (time.time() - 31 * 24 * 3600,) * 2)
    run(site)
    load(site).run(1)
    assert (used.exists(), unused.exists(), foreign.exists()) == (True, False, True)


def test_of_three_processes_that_start_together_one_compiles(site):
    command = [sys.executable, "-c", REPORT]
    started = [subprocess.Popen(command, cwd=site, stdout=subprocess.PIPE) for _ in range(3)]
    outputs = sorted(process.communicate()[0].split() for process in started)
    assert outputs == [[b"112.0", b"0"], [b"112.0", b"0"], [b"112.0", b"1"]]


def test_with_a_read_only_home_the_temporary_folder_serves_unless_others_can_write_it(site):
    (site.parent / "cache").write_text("A file is in the way.")
    assert run(site) == (112.0, True)
    assert run(site) == (112.0, False)
    (folder,) = site.parent.glob("tmp/leadwise-kernels-*")
    folder.chmod(0o777)
    assert run(site) == (112.0, True)


def test_kernels_run_where_nothing_can_be_written(site):
    code = f"import tempfile; tempfile.tempdir = {str(site)!r}; {REPORT}"
    with made_read_only(site.parent) as prefix:
        done = subprocess.run([*prefix, sys.executable, "-c", code], cwd=site, capture_output=True)
    assert (done.stdout.split(), done.stderr) == ([b"112.0", b"1"], b"")
    assert list(site.parent.rglob("*.kernel")) == []


def test_warm_ups_can_leave_kernels_to_other_processes(site):
    toy, values = load(site), np.zeros(1)

    def warm_up():
        toy.fill(values)
        values[0] = toy.run(1.0)

    assert not load_cached(warm_up)
    assert entries(site) == []
    compile_ahead(warm_up, "outer.run")
    assert [entry.name.partition("-")[0] for entry in entries(site)] == ["outer.run"]
    assert values[0] == 0
    assert compile_unclaimed(warm_up)
    assert values[0] == 112
    toy, (fill, _) = load(site), entries(site)
    fill.unlink()
    with claim_entry(fill.stem, wait=True):
        assert not compile_unclaimed(warm_up)
    assert compile_unclaimed(warm_up)
    toy = load(site)
    assert load_cached(warm_up)


def test_a_helper_can_print_and_raise_and_says_that_python_cannot_call_it(site, capfd):
    edit(site / "toy" / "inner.py", "    return", "    print(value); assert value > 0\n    return")
    for _ in ("compiled", "loaded"):
        toy = load(site)
        with pytest.raises(AssertionError):
            toy.run(-3.0)
        assert capfd.readouterr().out == "-3.0\n"
    with pytest.raises(TypeError, match="only a kernel can call"):
        toy.scale(1.0)


def test_kernels_built_as_in_the_docker_image_serve_on_another_processor(site):
    [settings] = re.findall(r"^ENV (NUMBA.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    env = os.environ | dict(setting.split("=") for setting in settings.split())
    env["NUMBA_CACHE_DIR"] = os.environ["NUMBA_CACHE_DIR"]
    other_host = (
        "import llvmlite.binding as b; b.get_host_cpu_name = lambda: 'other'; "
        "b.get_host_cpu_features = b.targets.FeatureMap; "
    )
    outputs = [
        subprocess.check_output([sys.executable, "-c", code], cwd=site, env=env).split()
        for code in (REPORT, other_host + REPORT)
    ]
    assert outputs == [[b"112.0", b"1"], [b"112.0", b"0"]]
    assert run(site) == (112.0, True)
