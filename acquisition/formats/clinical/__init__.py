"""The formats of clinics: DICOM waveforms, HL7 aECG and ISHNE.

Their headers name the patient. No reader here passes such a field on, in a result or in a message.
"""

from ._aecg import AECG
from ._dicom import DICOM
from ._ishne import ISHNE

__all__ = ["AECG", "DICOM", "ISHNE"]
