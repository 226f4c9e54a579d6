"""The warm-up must reach every kernel, or a bed would stall in mid-stream to compile it."""

import importlib
import json
import pkgutil
import subprocess
import sys

import numpy as np

from leadwise import processing
from leadwise.acquisition.bed import compile_wave_kernel
from leadwise.devices.synthetic._ecg import synthesize
from leadwise.processing import Pipeline, PipelineSettings
from leadwise.processing.kernels import kernel_names, watching_kernels
from leadwise.processing.pipeline import (
    LiveOnlyPipeline,
    compile_kernels,
    compile_live_kernels,
    compile_longest_live_kernel,
)
from rigs.machine import ROOT


def obtained_by(action):
    names = []
    with watching_kernels(names.append):
        action()
    return names


def play(kind, settings=None):
    for rate_hz, montage in ((125, "limb"), (1000, "12-lead")):
        ecg = synthesize(130, montage=montage, rate_hz=rate_hz)
        samples_mv = ecg.samples_mv
        pipeline = kind(rate_hz, ecg.leads, settings)
        for chunk_mv in np.array_split(samples_mv, 300):
            pipeline.push(chunk_mv)
        pipeline.skip(100 * rate_hz)
        pipeline.push(samples_mv[: 5 * rate_hz].astype(np.float32))
        pipeline.flush()


def survey():
    """Runs in a process of its own, in which no kernel has been loaded."""
    longest = obtained_by(compile_longest_live_kernel)
    beside_it = obtained_by(compile_live_kernels)
    # Otherwise the first beat waits for one kernel after the other.
    assert (len(longest), bool(beside_it)) == (1, True), (longest, beside_it)
    warmed = longest + beside_it
    late = obtained_by(lambda: play(LiveOnlyPipeline))
    for settings in (None, PipelineSettings(repolarisation=True)):
        warmed += obtained_by(lambda s=settings: compile_kernels(s))
        late += obtained_by(lambda s=settings: play(Pipeline, s))
    warmed += obtained_by(compile_wave_kernel)
    modules = pkgutil.walk_packages(processing.__path__, "leadwise.processing.")
    values = [value for m in modules for value in vars(importlib.import_module(m.name)).values()]
    inside_others = {n for v in values if hasattr(v, "py_func") for n in v.__code__.co_names}
    never = [n for n in kernel_names() - set(warmed) if n.rpartition(".")[2] not in inside_others]
    print(json.dumps({"late": late, "never": never}))


def test_the_warm_up_reaches_every_kernel_and_nothing_is_compiled_after_it():
    code = "from tests.processing.kernels.test_warm_up import survey; survey()"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # The remedy is a line in `STAGE_WARM_UPS`.
    assert json.loads(done.stdout) == {"late": [], "never": []}
