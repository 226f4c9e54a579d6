"""Rigs that tests and benchmarks share. They do not import pytest or the tests.

- `machine`: the checkout, the real recordings, free ports, and waiting for a condition.
- `server`: a real `leadwise serve`, Mosquitto, and clients that listen to them.
- `simulated_bed`: a bed on a simulated clock, with devices that misbehave.
- `two_devices`: two devices with their own clocks on one heart.
- `ward`: two hosts, a broker and a central monitor, as processes.
"""
