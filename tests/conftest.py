"""Settings and fixtures that every test shares."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

from rigs.machine import SHARED_DATA, require

# liblsl reads its configuration once per process, and multicasts without one.
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_machine_scope.cfg"))

# Idle BLAS threads spin, and starve the tests that run beside them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    require(SHARED_DATA.is_dir(), f"no real recordings in {SHARED_DATA}; set LEADWISE_DATA")
    return SHARED_DATA
