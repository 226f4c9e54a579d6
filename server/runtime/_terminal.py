"""What `serve` tells the user at the terminal."""

import logging

from ...processing.basics import PipelineSettings
from ...processing.events import Status, lsl_streams
from ..outputs.mqtt import ROOT
from ._plan import Plan

_log = logging.getLogger(__name__)

_DEFAULT_LSL_PORTS = 32
_NAMES_SHOWN = 8


def announce(plan: Plan, web_url: str, broker_url: str | None) -> None:
    """Say where to look."""
    names = [bed.name for bed in plan.beds]
    bed = names[0] if len(names) == 1 else "BED"
    shown = ", ".join(names[:_NAMES_SHOWN])
    if len(names) > _NAMES_SHOWN:
        shown += f" and {len(names) - _NAMES_SHOWN} more"
    streams = ", ".join(f"{bed}-{kind}" for kind in lsl_streams(PipelineSettings()))
    reach = "this machine" if plan.lsl == "local" else "the network, open to all"
    when = "" if plan.record else "  (once you press Record)"
    rows = {
        "Beds": shown,
        "Following": ", ".join(str(remote.broker) for remote in plan.remotes),
        "Monitor": f"{web_url}/",
        "WebSocket": f"{web_url.replace('http', 'ws', 1)}/api/v1/stream",
        "MQTT": broker_url and f"{broker_url}  {ROOT}/{bed}/#",
        "LSL": plan.lsl != "off" and f"{streams}  ({reach})",
        "Recording": plan.record_dir and f"{plan.record_dir}{when}",
    }
    lines = [f"  {title:<10} {text}" for title, text in rows.items() if text]
    _log.info("Leadwise is serving. Stop it with Ctrl-C.\n%s", "\n".join(lines))
    if plan.lsl_problem:
        _log.warning("There are no LSL streams. %s", plan.lsl_problem)
    per_bed = (len(lsl_streams(bed.settings or PipelineSettings())) for bed in plan.beds)
    if plan.lsl != "off" and (count := sum(per_bed)) > _DEFAULT_LSL_PORTS:
        _log.warning(
            "There are %d LSL streams, but LSL programs find only about %d on one machine unless "
            "their lsl_api.cfg has `PortRange = 512` under `[ports]`.",
            count,
            _DEFAULT_LSL_PORTS,
        )


class StateReporter:
    """Says once each time that a bed's state, its notes or the trouble with its disk change."""

    def __init__(self) -> None:
        self._shown: dict[str, tuple[str, set[str]]] = {}

    def report(self, status: Status) -> None:
        """Take each status."""
        name, state = status.get("bed", ""), status["state"]
        # The status of another host may lack any field but its state.
        problem = (status.get("recording") or {}).get("problem") or ""
        remarks = {problem, *(note.get("text") or "" for note in status.get("notes") or ())}
        shown_state, shown_remarks = self._shown.get(name, ("connecting", set()))
        self._shown[name] = state, remarks
        if state != shown_state and state not in ("connecting", "stopped"):
            message = status.get("message") or state.capitalize()
            if state == "streaming" and status.get("rate_hz") and status.get("leads"):
                message = f"Streaming {', '.join(status['leads'])} at {status['rate_hz']:g} Hz."
            elif state == "streaming" and status.get("beats_only"):
                message = "Streaming beats, without an ECG."
            elif state == "ended":
                message += " The server stays up until Ctrl-C."
            _say(logging.WARNING if state in ("lost", "failed") else logging.INFO, name, message)
        for remark in sorted(remarks - shown_remarks - {""}):
            _say(logging.WARNING if remark == problem else logging.INFO, name, remark)


def _say(level: int, bed: str, message: str) -> None:
    # Text from a file or a broker must not be able to steer the terminal.
    _log.log(level, "Bed %s: %s", bed, "".join(c if c.isprintable() else " " for c in message))
