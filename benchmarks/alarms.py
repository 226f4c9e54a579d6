"""True and false alarms on annotated recordings: `python -m benchmarks.alarms [DATABASE...]`.

The alarms are those of `analyze`, which a bed raises too. The shipped models of VT and VF have
seen these records. With `--folds FILE`, from `python -m training.ventricular FILE`, each record is
judged by models that were fitted without its patient.
"""

import argparse
import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np

from leadwise.acquisition.alarms import AlarmLimits, events_with_alarms
from leadwise.acquisition.sources import Chunk
from leadwise.processing.pipeline import Pipeline
from leadwise.processing.ventricular import Networks

from ._data import Annotated, annotated_names, load_annotated
from ._ventricular_truth import (
    VENTRICULAR_RHYTHMS,
    Span,
    challenge_alarms,
    load_signal,
    overlaps,
    patient_of,
    rhythms,
    ventricular_runs,
)

_BEAT_DELAY_S = 0.25
_LIMITS = AlarmLimits()
_CHALLENGE_LIMITS = AlarmLimits(high_bpm=140)
_CHALLENGE_WINDOW_S = (84, 102)
_IN_TIME_S = 10
# The alarms that also bring someone to the bed for a challenge alarm of each kind.
_AKIN = {
    "asystole": ("low_rate", "vf"),
    "low_rate": ("asystole",),
    "high_rate": ("vt", "vf"),
    "vt": ("vf",),
    "vf": ("vt",),
}

Alarms = dict[str, list[Span]]
"""For each kind, when each of its alarms was raised and cleared."""
Player = Callable[[str, str, AlarmLimits], Alarms]


def alarms_of(samples_mv: np.ndarray, rate_hz: float, limits: AlarmLimits = _LIMITS) -> Alarms:
    pipeline = Pipeline(rate_hz, [str(lead) for lead in range(samples_mv.shape[1])])
    alarms: Alarms = {}
    for event in events_with_alarms(pipeline, [Chunk(samples_mv)], limits):
        if event["type"] == "alarm" and event["state"] == "cleared":
            alarms.setdefault(event["kind"], []).append((event["raised_s"], event["time_s"]))
    return alarms


def play(database: str, name: str, limits: AlarmLimits = _LIMITS) -> Alarms:
    return alarms_of(*load_signal(database, name), limits)


def _player_without_the_patient(folds_file: Path) -> Player:
    networks = {}
    for fold in json.loads(folds_file.read_text(encoding="utf-8")):
        networks |= dict.fromkeys(fold["left_out"], Networks.from_lists(fold))

    def play_left_out(database: str, name: str, limits: AlarmLimits) -> Alarms:
        loader = "leadwise.processing.ventricular._stage.load_networks"
        with mock.patch(loader, return_value=networks[patient_of(database, name)]):
            return play(database, name, limits)

    return play_left_out


def judge_asystole(record: Annotated, raised_s: float) -> str:
    """It is false if the annotations have a beat in the 4 s that it calls empty."""
    # The live pass raises it at once, and the exact pass 4 s later.
    for end_s in (raised_s - _BEAT_DELAY_S, raised_s - _BEAT_DELAY_S - 4):
        start_s = end_s - _LIMITS.asystole_s
        if overlaps(record.flutter_s, start_s, end_s):
            return "asystole in flutter"
        # The margin leaves out the beat from which the alarm counted.
        if not ((record.beats_s > start_s + 0.15) & (record.beats_s < end_s)).any():
            return "true asystole"
    return "false asystole"


def long_pauses(record: Annotated) -> list[Span]:
    """Start and end of each annotated pause that must raise the alarm."""
    starts_s, ends_s = record.beats_s[:-1], record.beats_s[1:]
    long = ends_s - starts_s > _LIMITS.asystole_s + _BEAT_DELAY_S
    for first_s, last_s in record.flutter_s:
        long &= (ends_s < first_s) | (starts_s > last_s)
    return list(zip(starts_s[long], ends_s[long], strict=True))


def _judge(record: Annotated, kind: str, raised_s: float) -> str:
    if kind == "asystole":
        return judge_asystole(record, raised_s)
    if kind not in ("vf", "vt"):
        return kind
    if overlaps(record.flutter_s + ventricular_runs(record, 5, 100), raised_s - 4, raised_s):
        true = kind == "vt" or overlaps(record.flutter_s, raised_s - 4, raised_s)
        return f"true {kind}" if true else "vf in VT"
    shorter = kind == "vt" and overlaps(ventricular_runs(record, 3, 90), raised_s - 4, raised_s)
    return "vt in a shorter or slower run" if shorter else f"false {kind}"


def report_beat_annotated(database: str, player: Player) -> None:
    counts = Counter({"false asystole": 0, "false vf": 0, "false vt": 0})
    names: dict[str, Counter[str]] = {}
    hours, pauses, runs = 0.0, [], []
    for name in annotated_names(database):
        record, alarms = load_annotated(database, name), player(database, name, _LIMITS)
        hours += len(record.samples_mv) / record.rate_hz / 3600
        ventricular = alarms.get("vt", []) + alarms.get("vf", [])
        pauses += [overlaps(alarms.get("asystole", []), a, b + 4) for a, b in long_pauses(record)]
        runs += [overlaps(ventricular, a, b + 4) for a, b in ventricular_runs(record, 5, 100)]
        for kind, spans in alarms.items():
            for raised_s, _ in spans:
                verdict = _judge(record, kind, raised_s)
                counts[verdict] += 1
                names.setdefault(verdict, Counter())[name] += 1
    print(
        f"{database}: {hours:.1f} hours; alarmed are {sum(pauses)} of {len(pauses)} pauses and "
        f"{sum(runs)} of {len(runs)} runs of VT"
    )
    for verdict, count in sorted(counts.items()):
        most = " ".join(f"{n}:{c}" for n, c in names.get(verdict, Counter()).most_common(6))
        print(f"  {verdict:30} {count:4} {count / hours:6.2f} an hour  {most}")


def report_vfdb(player: Player) -> None:
    """An episode is in time if `vf` or `vt` is active at some moment of its first 10 s."""
    delays_s, seconds, false, calm_s = [], Counter(), Counter(), 0.0
    for name in annotated_names("vfdb"):
        alarms, annotated = player("vfdb", name, _LIMITS), rhythms("vfdb", name)
        ventricular = alarms.get("vt", []) + alarms.get("vf", [])
        excused = [
            (a, b) for rhythm, a, b in annotated if rhythm in (*VENTRICULAR_RHYTHMS, "NOISE")
        ]
        for kind in ("vf", "vt"):
            false[kind] += sum(not overlaps(excused, t - 5, t) for t, _ in alarms.get(kind, []))
        for rhythm, start_s, end_s in annotated:
            calm_s += (end_s - start_s) * ((start_s, end_s) not in excused)
            if rhythm not in VENTRICULAR_RHYTHMS or end_s - start_s < _IN_TIME_S:
                continue
            raised_s = min((a for a, b in ventricular if b > start_s), default=np.inf)
            delays_s.append(max(raised_s - start_s, 0))
            if delays_s[-1] > _IN_TIME_S:
                print(f"  {name}: {rhythm} at {start_s:.0f} s waited {delays_s[-1]:.0f} s")
            for time_s in np.arange(start_s + _IN_TIME_S, end_s):
                active = (
                    k
                    for k in ("vf", "vt", "asystole")
                    if overlaps(alarms.get(k, []), time_s, time_s)
                )
                seconds[next(active, "none of them")] += 1
    print(
        f"vfdb: {sum(delay_s <= _IN_TIME_S for delay_s in delays_s)} of {len(delays_s)} episodes "
        f"in time, median {np.median(delays_s):.1f} s"
    )
    shares = (f"{kind} {100 * n / seconds.total():.1f} %" for kind, n in seconds.most_common())
    print(f"  after their first {_IN_TIME_S} s: {', '.join(shares)}")
    print(f"  in {calm_s / 3600:.1f} hours of other rhythms: {false['vf']} vf, {false['vt']} vt")


def report_challenge(player: Player) -> None:
    """The score is the challenge's own, in which a missed alarm counts five times."""
    tables: dict[str, dict[str, Counter[tuple[bool, bool]]]] = {"strict": {}, "lenient": {}}
    wrong: dict[bool, list[str]] = {True: [], False: []}
    for name, kind, true in challenge_alarms():
        alarms = player("cinc2015", name, _CHALLENGE_LIMITS)
        for mapping, kinds in (("strict", (kind,)), ("lenient", (kind, *_AKIN[kind]))):
            active = any(overlaps(alarms.get(each, []), *_CHALLENGE_WINDOW_S) for each in kinds)
            for row in (kind, "all"):
                tables[mapping].setdefault(row, Counter())[true, active] += 1
            if mapping == "strict" and active != true:
                wrong[true].append(name)
    for mapping, table in tables.items():
        print(f"cinc2015, {mapping}:")
        for row, count in sorted(table.items()):
            kept, missed = count[True, True], count[True, False]
            repeated, spared = count[False, True], count[False, False]
            score = 100 * (kept + spared) / (kept + spared + repeated + 5 * missed)
            print(
                f"  {row:10} kept {kept:3} of {kept + missed:3} true and {repeated:3} of "
                f"{repeated + spared:3} false; score {score:.1f}"
            )
    print("  strictly missed:", *wrong[True], "\n  strictly false:", *wrong[False])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*")
    parser.add_argument("--folds", type=Path)
    arguments = parser.parse_args()
    player = _player_without_the_patient(arguments.folds) if arguments.folds else play
    for database in arguments.databases or ("vfdb", "cinc2015", "mitdb", "svdb", "nstdb"):
        if database == "vfdb":
            report_vfdb(player)
        elif database == "cinc2015":
            report_challenge(player)
        else:
            report_beat_annotated(database, player)


if __name__ == "__main__":
    main()
