"""Short ways to measure a synthetic ECG and pick from the events."""

import numpy as np

from leadwise.processing.offline._repolarisation import measure_repolarisation


def measure(ecg, samples_mv=None, **options):
    """The events of a synthetic ECG, or of other samples with its beats."""
    samples_mv = ecg.samples_mv if samples_mv is None else samples_mv
    return measure_repolarisation(
        samples_mv, ecg.rate_hz, ecg.leads, beat_times_s=ecg.beat_times_s, **options
    )


def of_type(events, kind="repolarisation"):
    return [event for event in events if event["type"] == kind]


def column(events, field, kind="repolarisation"):
    """One field of one type of event, with NaN for null."""
    return np.array([event[field] for event in of_type(events, kind)], dtype=np.float64)
