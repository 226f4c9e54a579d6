"""False alarms on annotated recordings: `python -m benchmarks.alarms`.

Each record is played through a whole bed with the default limits. An asystole alarm is false if
the annotations have a beat in the 4 s that it calls empty. Ventricular flutter has no annotated
beats, so alarms during it are counted apart.
"""

from collections import Counter

from leadwise.acquisition.alarms import AlarmLimits
from leadwise.devices.replay import Replay
from rigs.simulated_bed import ArraySignal, Clock, SimulatedBed, Sink

from ._data import Annotated, annotated_names, load_annotated

_BEAT_DELAY_S = 0.25
_LIMITS = AlarmLimits()


class _AlarmSink(Sink):
    def samples(self, *_: object) -> None:
        pass

    def events(self, events: list, arrived_s: float) -> None:
        self.all += [event for event in events if event["type"] == "alarm"]


def raised_alarms(record: Annotated) -> list[dict]:
    clock = Clock()
    signal = ArraySignal(record.samples_mv, rate_hz=record.rate_hz, leads=tuple(record.leads))
    replay = Replay(signal, chunk_ms=1000, clock=clock, sleep=clock.sleep)
    return SimulatedBed(replay, clock, _AlarmSink()).run().of("alarm", state="raised")


def judge_asystole(record: Annotated, raised_s: float) -> str:
    # The live pass raises it at once, and the exact pass 4 s later.
    for end_s in (raised_s - _BEAT_DELAY_S, raised_s - _BEAT_DELAY_S - 4):
        start_s = end_s - _LIMITS.asystole_s
        if any(first_s < end_s and start_s < last_s for first_s, last_s in record.flutter_s):
            return "asystole in flutter"
        # The margin leaves out the beat from which the alarm counted.
        if not ((record.beats_s > start_s + 0.15) & (record.beats_s < end_s)).any():
            return "true asystole"
    return "false asystole"


def long_pauses(record: Annotated) -> list[tuple[float, float]]:
    """Start and end of each annotated pause that must raise the alarm."""
    starts_s, ends_s = record.beats_s[:-1], record.beats_s[1:]
    long = ends_s - starts_s > _LIMITS.asystole_s + _BEAT_DELAY_S
    for first_s, last_s in record.flutter_s:
        long &= (ends_s < first_s) | (starts_s > last_s)
    return list(zip(starts_s[long], ends_s[long], strict=True))


def main() -> None:
    for database in ("mitdb", "nstdb"):
        counts: Counter[str] = Counter({"false asystole": 0})
        hours = pauses = caught = 0
        for name in annotated_names(database):
            record = load_annotated(database, name)
            hours += len(record.samples_mv) / record.rate_hz / 3600
            alarms = raised_alarms(record)
            raised_s = [alarm["time_s"] for alarm in alarms if alarm["kind"] == "asystole"]
            for start_s, end_s in long_pauses(record):
                pauses += 1
                caught += any(start_s < time_s < end_s + 4 for time_s in raised_s)
            for alarm in alarms:
                kind = alarm["kind"]
                if kind == "asystole":
                    kind = judge_asystole(record, alarm["time_s"])
                    print(f"  {name} at {alarm['time_s']:.1f} s: {kind}")
                counts[kind] += 1
        print(f"{database}: {hours:.1f} hours, {caught} of {pauses} annotated pauses alarmed")
        for kind, count in sorted(counts.items()):
            print(f"  {kind:20} {count:4}  {count / hours:6.2f} an hour")


if __name__ == "__main__":
    main()
