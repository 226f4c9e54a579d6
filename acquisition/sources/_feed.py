"""The one way in which a chunk enters a pipeline, for beds and for `analyze` alike."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from ...processing.basics import PipelineSettings
from ._source import Chunk, StreamInfo

if TYPE_CHECKING:
    from ...processing.pipeline import BeatPipeline, Event, Pipeline


def check_settings(info: StreamInfo, settings: PipelineSettings) -> None:
    """Refuse settings that need a waveform, if the source has none."""
    asked = {
        "--repolarisation": settings.repolarisation,
        "--detector": settings.detector != PipelineSettings.detector,
        "--fiducial": settings.fiducial is not None,
    }
    for flag in (flag for flag, is_asked in asked.items() if is_asked):
        info.require_waveform(flag, "leave it out")


def make_pipeline(
    info: StreamInfo, settings: PipelineSettings, *, live_only: bool = False
) -> "Pipeline | BeatPipeline":
    """The pipeline that suits a source. With `live_only` it needs only the live pass's kernels."""
    from ...processing.pipeline import BeatPipeline, LiveOnlyPipeline, Pipeline

    check_settings(info, settings)
    if info.beats_only:
        return BeatPipeline(info.rate_hz, settings, live_only=live_only)
    kind = LiveOnlyPipeline if live_only else Pipeline
    return kind(info.rate_hz, info.leads, settings, calibrated=info.calibrated)


def feed(pipeline: "Pipeline | BeatPipeline", chunk: Chunk) -> Iterator["Event"]:
    """Declare the chunk's gap, add its markers, push its samples or beats, and yield the events."""
    if chunk.lost_before:
        yield from pipeline.skip(chunk.lost_before)
    for time_s, label in chunk.markers:
        yield from pipeline.mark(label, time_s)
    if not chunk.samples_mv.shape[1]:
        yield from cast("BeatPipeline", pipeline).push(len(chunk.samples_mv), chunk.beats)
    else:
        yield from cast("Pipeline", pipeline).push(chunk.samples_mv)
