"""How closely two devices on one body are aligned: `python -m benchmarks.alignment`.

Each PTB record is split between two simulated devices. One has leads I and II, a clock that is
100 ppm fast, and a link that takes 3 s. The other has EASI leads, computed from the Frank leads,
which have electrodes of their own. The error is the shift of lead II against the record.
"""

import numpy as np
import wfdb

from leadwise.processing.basics import Floats
from rigs.two_devices import Device, merge, shift_ms

from ._data import DATA

_FRANK_TO_EASI = np.array([[-0.187, 0.991, -0.175], [1.216, 0.649, 0.019], [-0.031, 0.878, -1.389]])
_DURATION_S = 100
_JUDGED_S = range(60, 95, 5)


def errors_ms(record_mv: Floats) -> list[float]:
    """The error in each 5 s after the first minute."""
    easi_mv, limb_mv = record_mv[:, 12:15] @ _FRANK_TO_EASI.T, record_mv[:, :2]
    merged_mv, _ = merge(easi_mv, limb_mv, Device(), Device(delay_s=3, ppm=100))
    spans = [slice(1000 * start_s, 1000 * (start_s + 5)) for start_s in _JUDGED_S]
    return [shift_ms(merged_mv[span, 4], limb_mv[span, 1]) for span in spans]


def main() -> None:
    worst_ms = []
    for header in sorted((DATA / "ptbdb").glob("*/*.hea")):
        record_mv = wfdb.rdrecord(str(header.with_suffix(""))).p_signal[: 1000 * _DURATION_S]
        if len(record_mv) == 1000 * _DURATION_S:
            worst_ms.append(np.abs(errors_ms(record_mv)).max())
            print(f"{header.stem:10} {worst_ms[-1]:.2f} ms")
    print(
        f"{len(worst_ms)} records: median {np.median(worst_ms):.2f}, worst {max(worst_ms):.2f} ms"
    )


if __name__ == "__main__":
    main()
