"""The MATLAB exports of AcqKnowledge and of bioread."""

from typing import Any

import numpy as np

from ....processing.basics import InputError
from ...channels import Channel, seconds_per
from ._named_arrays import NamedArray
from ._variables import texts


def biopac_arrays(file_name: str, variables: dict[str, Any]) -> list[NamedArray] | None:
    """Give the channels; None if the file is neither export."""
    if {"data", "labels", "isi"} <= variables.keys():
        return _acqknowledge(file_name, variables)
    if {"channels", "samples_per_second"} <= variables.keys():
        return _bioread(variables["channels"])
    return None


def _acqknowledge(file_name: str, variables: dict[str, Any]) -> list[NamedArray]:
    labels = texts(variables["labels"])
    units = texts(variables.get("units", ""))
    interval_unit = "".join(texts(variables.get("isi_units", "ms")))
    interval_s = float(variables["isi"]) * (seconds_per(interval_unit) or 0.0)
    data = np.asarray(variables["data"])
    data = data[:, np.newaxis] if data.ndim == 1 else data
    data = data if data.shape[1] == len(labels) else data.T
    if data.shape[1] != len(labels):
        raise InputError(
            f"{file_name} has {len(labels)} labels for {min(data.shape)} channels; export it again."
        )
    units = units if len(units) == len(labels) else [""] * len(labels)
    rate_hz = round(1 / interval_s, 9) if interval_s > 0 else None
    return [
        NamedArray(Channel(name=label, unit=unit, rate_hz=rate_hz), column)
        for label, unit, column in zip(labels, units, data.T, strict=True)
    ]


def _bioread(entries: Any) -> list[NamedArray]:
    return [
        NamedArray(
            Channel(
                name="".join(texts(entry["name"])),
                unit="".join(texts(entry["units"])),
                rate_hz=float(entry["samples_per_second"]),
            ),
            np.atleast_1d(entry["data"]),
        )
        for entry in ([entries] if isinstance(entries, dict) else entries)
    ]
