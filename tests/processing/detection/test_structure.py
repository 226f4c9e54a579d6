"""What lets a newcomer change the detector: a debugger works in it, and state has one writer."""

import ast
import json
import os
import subprocess
import sys

import numpy as np
import pytest

from leadwise.devices import synthesize
from rigs.machine import ROOT
from tests.processing.detection.tools import PASSES, beats, of_type, run

PLAIN_RUN = """
import json, sys
import numpy as np
from leadwise.processing import Pipeline

pipeline = Pipeline(128, ["0", "1"])
json.dump(pipeline.push(np.load(sys.argv[1])) + pipeline.flush(), sys.stdout)
"""


def test_a_pipeline_gives_the_same_beats_without_numba(tmp_path):
    ecg = synthesize(26, montage="limb", rate_hz=128, ventricular_share=0.15, noise_mv=0.02)
    samples_mv = ecg.samples_mv[:, :2].copy()
    samples_mv[8 * 128 : 11 * 128] = np.nan
    samples_mv[18 * 128 :, 0] = 0.0
    np.save(tmp_path / "ecg.npy", samples_mv)
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", PLAIN_RUN, tmp_path / "ecg.npy"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    plain, compiled = json.loads(done.stdout), run(samples_mv, 128)
    assert [event["type"] for event in plain] == [event["type"] for event in compiled]
    assert len(beats(compiled, "exact")) > 20
    assert of_type(compiled, "hrv")
    # NumPy keeps 32-bit floats in sums where Numba widens them, so the last digits differ.
    for which in PASSES:
        for lead in ("0", "1", "fused"):
            for field in ("time_s", "quality"):
                expected = pytest.approx(beats(compiled, which, lead, field), abs=1e-4)
                assert beats(plain, which, lead, field) == expected


OBJECTS = ("self", "step")  # Python objects, which are no records


def declared_fields(tree):
    return {
        field.elts[0].value
        for call in ast.walk(tree)
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "np.dtype"
        for field in getattr(call.args[0], "elts", [])
        if isinstance(field, ast.Tuple)
    }


def written_fields(tree):
    for node in ast.walk(tree):
        if isinstance(getattr(node, "ctx", None), ast.Store):
            target = node.value if isinstance(node, ast.Subscript) else node
            if isinstance(target, ast.Attribute) and ast.unparse(target.value) not in OBJECTS:
                yield target.attr


def test_a_field_is_written_only_by_the_module_that_declares_it():
    written = set()
    for room in ("detection", "quality"):
        for path in (ROOT / "processing" / room).glob("*.py"):
            tree = ast.parse(path.read_text())
            assert set(written_fields(tree)) <= declared_fields(tree), path.name
            # A field named like an attribute of NumPy's records cannot be read without Numba.
            assert not declared_fields(tree) & set(dir(np.record)), path.name
            written |= set(written_fields(tree))
    assert len(written) > 50
