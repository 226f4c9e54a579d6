"""The table of the formats that are read."""

from ._acq import ACQ
from ._edf import EDF
from ._own_recording import RECORDING
from .beats import POLAR_HRM, WFDB_ANNOTATIONS
from .brainvision import BRAINVISION
from .clinical import AECG, DICOM, ISHNE
from .matlab import MATLAB
from .mne_files import EEGLAB, FIF
from .physionet import WFDB
from .text import BIDS, LABCHART_TEXT, TEXT, WORKBOOK
from .xdf import XDF

# The first format that recognises a file reads it. Those with a sure mark come before WFDB, which
# is told by a header beside the file. MATLAB comes after it, as a record's samples may be a `.mat`.
FORMATS = (
    RECORDING,
    XDF,
    EDF,
    DICOM,
    AECG,
    ISHNE,
    FIF,
    EEGLAB,
    BRAINVISION,
    WORKBOOK,
    LABCHART_TEXT,
    BIDS,
    POLAR_HRM,
    WFDB,
    WFDB_ANNOTATIONS,
    MATLAB,
    ACQ,
)
# A file that none of them recognises is tried as this.
FALLBACK = TEXT


def format_names() -> str:
    """Name the formats that are read, for help and error messages."""
    return f"{', '.join(known.name for known in FORMATS)} or {FALLBACK.name}"
