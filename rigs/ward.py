"""Two hosts, Mosquitto and a central monitor as processes, and an outage of the broker."""

import contextlib
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from rigs.machine import wait_for
from rigs.server import mosquitto, serve, subscribe

TOKEN = "ward-token"
BEDS = ("north", "south")


@contextlib.contextmanager
def ward(speed, montage="easi+limb", broker_settings=""):
    """Give `broker`, `central`, `hosts`, and what a client of each, and of the broker, hears."""
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(mosquitto(f"allow_anonymous true\n{broker_settings}"))
        commands = [[broker.url]] + [
            [
                f"{bed}=synthetic:?seed={seed}&montage={montage}",
                "--speed",
                speed,
                "--mqtt",
                broker.url,
            ]
            for seed, bed in enumerate(BEDS)
        ]

        def start(command):
            return stack.enter_context(serve(*command, "--token", TOKEN, token=TOKEN))

        with ThreadPoolExecutor() as pool:
            central, *hosts = pool.map(start, commands)
        for bed in BEDS:
            central.wait_for_state(bed, "streaming")
        ward = SimpleNamespace(
            broker=broker,
            central=central,
            hosts=dict(zip(BEDS, hosts, strict=True)),
            at_hosts={b: stack.enter_context(h.listen()) for b, h in zip(BEDS, hosts, strict=True)},
            at_central=stack.enter_context(central.listen()),
            at_broker=stack.enter_context(subscribe(broker.port, "leadwise/+/beat/exact/#")),
        )
        wait_for(lambda: all(exact_beats(ward.at_broker.events(), bed) for bed in BEDS), "beats")
        yield ward


def exact_beats(events, bed):
    beats = [e for e in list(events) if e.get("pass") == "exact" and e["bed"] == bed]
    return [(beat["lead"], beat["time_s"], beat["rr_ms"]) for beat in beats]


def cut_broker(ward, signal_s):
    """Kill the broker for so many seconds of signal, and wait until its clients have caught up.

    Gives each bed's exact beats from before the outage to after it, as its host sent them.
    """

    def position_s():
        return ward.hosts["north"].status("north")["time_s"]

    first = {bed: len(exact_beats(ward.at_hosts[bed], bed)) for bed in BEDS}
    wait_for(lambda: all(exact_beats(ward.at_hosts[b], b)[first[b] :] for b in BEDS), "beats")
    _catch_up(ward, first)
    ward.broker.kill()
    until_s = position_s() + signal_s
    wait_for(lambda: position_s() > until_s, "the outage to last", 60 + signal_s)
    for bed in BEDS:
        ward.central.wait_for_state(bed, "lost")
    ward.broker.start()
    return _catch_up(ward, first)


def _catch_up(ward, first):
    sent = {bed: exact_beats(ward.at_hosts[bed], bed)[first[bed] :] for bed in BEDS}
    for bed, beats in sent.items():
        for heard in (lambda: ward.at_central, ward.at_broker.events):
            wait_for(lambda h=heard, b=bed, last=beats[-1]: last in exact_beats(h(), b), "the rest")
    return sent


def same_stretch(received, sent):
    """The part of what was received that runs from the first to the last of `sent`."""
    return received[received.index(sent[0]) : received.index(sent[-1]) + 1]


def without_repeats(events):
    """What a plain subscriber does: keep an event only if its `seq` is new."""
    latest, kept = {}, []
    for event in events:
        if event["seq"] > latest.get(event["bed"], -1):
            latest[event["bed"]] = event["seq"]
            kept.append(event)
    return kept
