"""The largest files that are read, well beyond real use."""

from ...processing.basics import InputError

MAX_DURATION_DAYS = 100
MAX_LINE_CHARACTERS = 65_536
# A longer step between time stamps is a clock being set, not a pause in the recording.
MAX_STAMPED_GAP_S = 2 * 86_400
# One EDF data record or WFDB frame, which has to be read in one piece.
MAX_RECORD_BYTES = 64 * 2**20
# Counted over all channels, for formats that are loaded whole: 2 GB as 64-bit numbers.
MAX_WHOLE_SAMPLES = 2**28
# Text with a channel on each line, which is loaded whole.
MAX_TRANSPOSED_CHARACTERS = 2**28
# In one XDF stream, or in the columns of one table.
MAX_MARKERS = 1_000_000
# Compressed input may unpack to this many bytes, and beyond that to so many for each of its own.
# Recorded signals shrink to a twentieth at the least.
FREELY_UNPACKED_BYTES = 16 * 2**20
MAX_UNPACKING_RATIO = 200
# Not a limit on input: about this many values are read at a time. Reading more would hold up the
# other beds of a worker.
BLOCK_VALUES = 2**15


def check_duration(file_name: str, duration_s: float) -> None:
    if duration_s > MAX_DURATION_DAYS * 86_400:
        raise InputError(
            f"{file_name} claims to last {duration_s / 86_400:.4g} days with its gaps, but at most "
            f"{MAX_DURATION_DAYS} are supported; check its header and its times, or split it."
        )


def check_whole_size(file_name: str, sample_count: int) -> None:
    if sample_count > MAX_WHOLE_SAMPLES:
        raise InputError(
            f"{file_name} claims {sample_count:,} samples, but its format is loaded whole, up to "
            f"{MAX_WHOLE_SAMPLES:,}; export it as EDF or text, which are read in pieces."
        )


def check_unpacked_size(file_name: str, packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(FREELY_UNPACKED_BYTES, MAX_UNPACKING_RATIO * packed_bytes):
        raise InputError(
            f"{file_name} unpacks to over {MAX_UNPACKING_RATIO} times its size, which no recording "
            "does; if you trust it, unpack it first, or save it as plain text."
        )
