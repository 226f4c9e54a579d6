"""The alarms that follow episodes, and the name of the present rhythm."""

from ...processing.events import AlarmKind, Episode, EpisodeKind
from ._board import AlarmBoard
from ._limits import AlarmLimits

_MESSAGES: dict[AlarmKind, str] = {
    "vf": "Ventricular fibrillation or flutter.",
    "vt": "Ventricular tachycardia.",
    "af": "Atrial fibrillation.",
}
# Most urgent first.
_RHYTHMS: tuple[EpisodeKind, ...] = (
    "vf",
    "vt",
    "pause",
    "af",
    "bradycardia",
    "tachycardia",
    "bigeminy",
)
# A run of five beats is over in two seconds, and its alarm must last long enough to be noticed.
_VT_HELD_S = 5.0
# How long a new pipeline may need to find an episode that was open in the one before it.
_FOUND_AGAIN_S: dict[AlarmKind, float] = {"vf": 8.0, "vt": 8.0, "af": 90.0}


class RhythmRules:
    """Raises `vf`, `vt` and `af` with their episodes.

    An episode also ends when the signal fails. Its alarm then stays, until beats are seen.
    """

    def __init__(self, board: AlarmBoard, start_s: float) -> None:
        self._board = board
        self._open: set[EpisodeKind] = set()
        self._held_until_s: dict[AlarmKind, float] = {}
        self.restart(start_s)

    @property
    def in_vf(self) -> bool:
        return "vf" in self._open

    def most_urgent(self) -> EpisodeKind | None:
        """The kind of the most urgent open episode."""
        return next((kind for kind in _RHYTHMS if kind in self._open), None)

    def restart(self, now_s: float) -> None:
        """Learn that a new pipeline takes over, which will not end the open episodes."""
        self._open.clear()
        self._held_until_s = {kind: now_s + wait_s for kind, wait_s in _FOUND_AGAIN_S.items()}

    def take(self, episode: Episode, limits: AlarmLimits) -> None:
        kind, now_s = episode["kind"], episode["time_s"]
        if episode["end_s"] is None:
            self._open.add(kind)
        else:
            self._open.discard(kind)
            if kind in ("vf", "vt", "af"):
                self._held_until_s[kind] = now_s + (_VT_HELD_S if kind == "vt" else 0.0)
        self.judge(limits, now_s, beating=False)

    def judge(self, limits: AlarmLimits, now_s: float, *, beating: bool) -> None:
        """Bring the alarms up to date. `beating` says that beats are seen on a usable signal."""
        if not self._open and not self._board.any_of(_MESSAGES):
            return
        # One alarm is enough for a heart that has gone from VT into VF.
        overtaken = self.in_vf and limits.vf
        for kind, message in _MESSAGES.items():
            if not getattr(limits, kind) or (overtaken and kind != "vf"):
                self._board.clear(kind, now_s)
            elif kind in self._open:
                self._board.raise_(kind, message, now_s)
            elif beating and not self.in_vf and now_s >= self._held_until_s[kind]:
                self._board.clear(kind, now_s)
