"""What the wearable driver costs at 1 kS/s: `python -m benchmarks.decoder`.

First the decoder alone, on 10 ms reads from memory, beside a plain loop over the same frames.
Then the whole driver, waiting included, on a port that `leadwise emulate` feeds in real time.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import numpy as np

from leadwise.devices.schemes import open_source
from leadwise.devices.wearable._decoder import Decoder
from leadwise.devices.wearable._fields import Fields, write_frames
from leadwise.devices.wearable._frame_layout import FrameLayout
from leadwise.devices.wearable._layout_file import PRESETS, load_layout

_RATE_HZ = 1000
_READ_S = 0.01
_SIGNAL_S = 30
_LIVE_S = 10


def _stream(layout: FrameLayout) -> bytes:
    numbers = np.arange(_SIGNAL_S * _RATE_HZ)
    shape = (len(numbers), 1, layout.channels.count)
    codes = np.random.default_rng(0).integers(-(2**22), 2**22, shape)
    return write_frames(layout, Fields(numbers, np.full_like(numbers, 0xC00000), codes))


def _damaged(data: bytes, layout: FrameLayout) -> bytes:
    """With one byte changed in every hundredth frame."""
    changed = np.frombuffer(data, np.uint8).copy()
    changed[:: 100 * layout.frame.length + 1] ^= 0x55
    return changed.tobytes()


def _percent_of_a_core(take: Callable[[bytes, float], object], data: bytes) -> float:
    size = round(len(data) * _READ_S / _SIGNAL_S)
    started_s = time.process_time()
    for number, start in enumerate(range(0, len(data), size)):
        take(data[start : start + size], number * _READ_S)
    return 100 * (time.process_time() - started_s) / _SIGNAL_S


def _plain_loop(layout: FrameLayout) -> Callable[[bytes, float], object]:
    """The least that a script would do: trust every frame, and convert its values one by one."""
    channels, length, step_mv = layout.channels, layout.frame.length, layout.step_mv
    places = range(channels.offset, channels.offset + 3 * channels.count, 3)

    def take(data: bytes, _arrival_s: float) -> object:
        frames = (data[start : start + length] for start in range(0, len(data), length))
        codes = [[int.from_bytes(f[at : at + 3], signed=True) for at in places] for f in frames]
        return np.array(codes) * step_mv

    return take


def _live_percent(preset: str) -> float:
    leadwise = Path(sys.executable).with_name("leadwise")
    arguments = [leadwise, "emulate", "wearable", "synthetic:", "--layout", preset]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            assert emulator.stdout is not None
            with closing(open_source(emulator.stdout.readline().strip(), derive=False)) as source:
                source.open()
                count, started_s = 0, time.process_time()
                while count < _LIVE_S * _RATE_HZ and (chunk := source.read()):
                    count += len(chunk.samples_mv)
                return 100 * (time.process_time() - started_s) * _RATE_HZ / count
        finally:
            emulator.terminate()


def main() -> None:
    print("% of one core at 1 kS/s\n")
    print(
        "| Layout | Decoder | With 1 % of frames damaged | Plain loop, no checks | Whole driver |"
    )
    print("|---|---|---|---|---|")
    for preset in PRESETS:
        layout = load_layout(preset, rate_hz=_RATE_HZ)
        leads = {str(channel): channel for channel in range(layout.channels.count)}
        data = _stream(layout)
        costs = (
            _percent_of_a_core(Decoder(layout, leads).push, data),
            _percent_of_a_core(Decoder(layout, leads).push, _damaged(data, layout)),
            _percent_of_a_core(_plain_loop(layout), data),
            _live_percent(preset),
        )
        print(f"| `{preset}` |", " | ".join(f"{cost:.2f}" for cost in costs), "|")


if __name__ == "__main__":
    main()
