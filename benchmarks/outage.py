"""Kill Mosquitto for 30 s under two hosts and a central monitor, in real time, and count beats.

python -m benchmarks.outage
"""

import sys
import time

from rigs.ward import cut_broker, exact_beats, same_stretch, ward, without_repeats

OUTAGE_S = 30


def main() -> None:
    with ward(speed=1) as running:
        began_s = time.monotonic()
        sent = cut_broker(running, OUTAGE_S)
        print(f"From before the outage until all had caught up: {time.monotonic() - began_s:.0f} s")
        plain = running.at_broker.events()
        heard = {"central monitor": running.at_central, "plain subscriber": without_repeats(plain)}
        whole = True
        for bed, beats in sent.items():
            for client, events in heard.items():
                received = same_stretch(exact_beats(events, bed), beats)
                whole &= received == beats
                order = "the same, in order" if received == beats else "NOT the same"
                print(f"{bed}, {client}: {len(received)} of {len(beats)} exact beats, {order}")
        print(f"Repeats, known by seq: {len(plain) - len(heard['plain subscriber'])}")
    sys.exit(0 if whole else 1)


if __name__ == "__main__":
    main()
