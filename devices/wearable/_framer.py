"""Finding frames in a stream of bytes that may have been damaged anywhere."""

import re
from collections.abc import Callable

from ._checksums import CHECKSUMS
from ._frame_layout import Check, FrameLayout

# With fewer fixed and checked bits than this, garbage passes for a frame too often to trust one.
_CONVINCING_BITS = 32


def _matcher(pattern: str) -> bytes:
    """A regular expression for hex digits, of which `x` matches any."""
    classes = []
    for high, low in zip(pattern[::2], pattern[1::2], strict=True):
        values = (
            16 * upper + lower
            for upper in (range(16) if high == "x" else [int(high, 16)])
            for lower in (range(16) if low == "x" else [int(low, 16)])
        )
        classes.append(b"[" + re.escape(bytes(values)) + b"]")
    return b"".join(classes)


def _checker(check: Check) -> Callable[[bytes, int], bool]:
    size, compute = CHECKSUMS[check.kind]
    first, offset, order = check.first, check.offset, check.order

    def holds(data: bytes, start: int) -> bool:
        at = start + offset
        return compute(data[start + first : at]) == int.from_bytes(data[at : at + size], order)

    return holds


class Framer:
    """Cuts bytes into whole frames, keeping less than two frames between calls."""

    def __init__(self, layout: FrameLayout) -> None:
        frame = layout.frame
        marks = frame.sync + frame.trailer
        between = b".{%d}" % (frame.length - len(marks) // 2)
        self._layout = layout
        self._sync = re.compile(_matcher(frame.sync))
        self._shape = re.compile(self._sync.pattern + between + _matcher(frame.trailer), re.DOTALL)
        evidence = 4 * len(marks.replace("x", "")) + 8 * layout.checksum_size
        self._needs_second = evidence < _CONVINCING_BITS
        self._intact: Callable[[bytes, int], bool] = (
            _checker(layout.checksum) if layout.checksum else self._not_cut_short
        )
        self._pending = b""
        self._locked = False
        self._skipped = 0  # bytes since the last frame that are no longer pending

    def push(self, data: bytes) -> tuple[list[bytes], dict[int, int]]:
        """Give the frames now complete, and by index how many bytes were skipped before any."""
        data = self._pending + data
        length = self._layout.frame.length
        frames: list[bytes] = []
        skips: dict[int, int] = {}
        position, last_end = 0, -self._skipped
        while match := self._shape.search(data, position):
            start = match.start()
            self._locked &= start == position
            position = start
            doubtful = self._needs_second and not self._locked
            if doubtful and start + 2 * length > len(data):
                break
            self._locked = self._intact(data, start) and (
                not doubtful or self._followed(data, start)
            )
            if self._locked:
                if start > last_end:
                    skips[len(frames)] = start - last_end
                frames.append(match[0])
                last_end = start + length
            position += length if self._locked else 1
        else:
            if len(data) - position >= length:
                position = len(data) - length + 1
                self._locked = False
        self._skipped = position - last_end
        self._pending = data[position:]
        return frames, skips

    def _not_cut_short(self, data: bytes, start: int) -> bool:
        """Without a trailer, dropped bytes show only in that the next sync comes early."""
        frame = self._layout.frame
        end = start + frame.length
        if frame.trailer or self._sync.match(data, end):
            return True
        sync_end = end + len(frame.sync) // 2
        if self._needs_second and sync_end > len(data):
            return True
        return not self._sync.search(data, start + 1, sync_end - 1)

    def _followed(self, data: bytes, start: int) -> bool:
        """Whether the very next frame confirms this one."""
        following = start + self._layout.frame.length
        if not (self._shape.match(data, following) and self._intact(data, following)):
            return False
        if not (counter := self._layout.counter):
            return True
        first, second = (
            int.from_bytes(data[at : at + counter.size], counter.order)
            for at in (start + counter.offset, following + counter.offset)
        )
        return (second - first) % 256**counter.size == self._layout.counter_step
