"""`lsl:NAME`: an ECG that another program publishes."""

import contextlib
from collections import deque

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeoutError

from ...acquisition.sources import Chunk, Source, SourceLostError, StreamInfo
from ...processing.basics import MAX_RATE_HZ, MIN_RATE_HZ, InputError
from ..driver import (
    READ_WAIT_S,
    SILENCE_S,
    Options,
    Silence,
    SourceSpec,
    read_speed,
    read_unit,
    source_text,
)
from ._description import StreamRequest, describe
from ._scheme import LSL
from ._scope import set_lsl_scope
from ._stamp_follower import StampFollower

_SEARCH_S = 2.0
# liblsl's second round of queries goes out after 0.5 s, and a second stream of the same name
# may answer only that.
_SECOND_ROUND_S = 0.9
_CONNECT_S = 5.0
# liblsl keeps this much for us, then drops the oldest samples, which the stamps show as a gap.
_BACKLOG_S = 60
_MAX_PULL = 4096


def lsl_source(spec: SourceSpec) -> Source:
    """Check the options. The stream is not looked for until `open`."""
    options = Options(spec, LSL.options)
    if not spec.target:
        raise InputError("lsl: needs a stream's name, as in lsl:Polar; see `leadwise devices`.")
    identity = {
        "name": spec.target,
        "source_id": options.text("id"),
        "hostname": options.text("host"),
    }
    request = StreamRequest(
        options.names("channels"),
        options.names("leads"),
        read_unit(options),
        options.number("rate", None, MIN_RATE_HZ, MAX_RATE_HZ),
    )
    return _LslInput({k: v for k, v in identity.items() if v}, request, read_speed(options))


def source_for(stream: pylsl.StreamInfo, others: list[pylsl.StreamInfo]) -> str:
    """The shortest SOURCE that picks one stream out of several."""
    same_name = [s for s in others if s.name() == stream.name() and s.uid() != stream.uid()]
    by_id = stream.source_id() and all(s.source_id() != stream.source_id() for s in same_name)
    return source_text(
        f"lsl:{stream.name()}",
        id=stream.source_id() if same_name and by_id else None,
        host=stream.hostname() if same_name and not by_id else None,
    )


def _literal(text: str) -> str:
    """XPath 1.0 has no escape for a quote inside a string."""
    return "concat('" + "', \"'\", '".join(text.split("'")) + "', '')"


class _LslInput:
    def __init__(self, identity: dict[str, str], request: StreamRequest, speed: float) -> None:
        self.speed = speed
        self._identity = identity
        self._request = request
        self._title = f"The LSL stream {identity['name']!r}"
        self._previous: pylsl.StreamInfo | None = None
        self._inlet: pylsl.StreamInlet | None = None
        self._ready: deque[Chunk] = deque()  # One read gives several chunks around a break.
        self._silence = Silence()

    def open(self) -> StreamInfo:
        self.close()
        set_lsl_scope("local")
        stream = self._find()
        # liblsl's own recovery is silent, and would take a stream of another rate or unit.
        inlet = pylsl.StreamInlet(stream, max_buflen=_BACKLOG_S, recover=False, as_numpy=True)
        try:
            self._description = describe(inlet.info(_CONNECT_S), self._request)
            inlet.open_stream(_CONNECT_S)
            self._correction_s = inlet.time_correction(_CONNECT_S)
        except (LostError, LslTimeoutError):
            raise SourceLostError(
                f"{self._title} is announced but does not answer; check the firewall on "
                f"{stream.hostname()}."
            ) from None
        self._inlet, self._previous = inlet, stream
        self._timeline = StampFollower(1 / (self._description.info.rate_hz * self.speed))
        self._silence.end()
        return self._description.info

    def read(self) -> Chunk:
        if self._inlet is None:
            raise SourceLostError(f"{self._title} is closed.")
        if not self._ready:
            try:
                self._pull(self._inlet)
            except LostError:
                self._ready.extend(self._timeline.flush())
                if not self._ready:
                    raise SourceLostError(f"{self._title} has gone.") from None
        if self._ready:
            return self._ready.popleft()
        return Chunk(np.empty((0, len(self._description.columns))))

    def close(self) -> None:
        # pylsl disconnects when the last reference to an inlet goes.
        self._inlet = None
        self._ready.clear()

    def _find(self) -> pylsl.StreamInfo:
        query = " and ".join(f"{key}={_literal(value)}" for key, value in self._identity.items())
        if previous := self._previous:
            # Some senders take a new id at every start. But a stream of the same name on another
            # machine is another patient.
            same = f"hostname={_literal(previous.hostname())}"
            if previous.source_id():
                same += f" or source_id={_literal(previous.source_id())}"
            query += f" and ({same})"
        enough = 1 if "source_id" in self._identity else 2
        streams = pylsl.resolve_bypred(query, enough, _SECOND_ROUND_S)
        if not (streams := streams or pylsl.resolve_bypred(query, enough, _SEARCH_S)):
            raise SourceLostError(
                f"{self._title} is not found; start it, check its name with `leadwise devices`, "
                "and add --lsl network if it is on another machine."
            )
        if len(streams) > 1:
            choices = ", ".join(sorted({source_for(stream, streams) for stream in streams}))
            raise (SourceLostError if previous else InputError)(
                f"{self._title} exists {len(streams)} times; rename one, or choose from {choices}."
            )
        return streams[0]

    def _pull(self, inlet: pylsl.StreamInlet) -> None:
        self._silence.let_samples_gather()
        samples, stamps = inlet.pull_chunk(READ_WAIT_S, _MAX_PULL, min_samples=1)
        if not len(stamps):
            if self._silence.idle:
                self._ready.extend(self._timeline.flush())
            if self._silence.too_long and not self._ready:
                raise SourceLostError(f"{self._title} has sent nothing for {SILENCE_S:g} s.")
            return
        self._silence.end()
        # If this fails the last estimate serves, and a lost stream shows at the next pull.
        with contextlib.suppress(LostError, LslTimeoutError):
            self._correction_s = inlet.time_correction(0.0)
        description = self._description
        samples_mv = np.asarray(samples).take(description.columns, axis=1) * description.mv_per_unit
        correction_s = self._correction_s - description.delay_s
        self._ready.extend(
            self._timeline.push(samples_mv, np.asarray(stamps), correction_s, pylsl.local_clock())
        )
