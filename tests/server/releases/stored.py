"""What release 0.1.0 (commit c1bcd36) published. Never write these files with a later release.

The messages are those of a bed named `old` that played 80 s of the synthetic ECG with a marker,
a gap and a pause of 11 s, with repolarisation on. Only the waves around the pause are kept.
"""

import gzip
import json
from pathlib import Path

from leadwise.server.outputs.mqtt import Message

_HERE = Path(__file__).parent


def old_messages():
    lines = gzip.decompress((_HERE / "messages_0.1.0.jsonl.gz").read_bytes()).splitlines()
    return [Message(*json.loads(line)) for line in lines]


def old_events():
    return [json.loads(message.payload) for message in old_messages()]


def old_schema():
    """Its central monitor drops whatever does not fit this."""
    return json.loads(gzip.decompress((_HERE / "schema_0.1.0.json.gz").read_bytes()))


def old_layout():
    """The channels of its numeric LSL streams for two leads, and the headings of its tables."""
    return json.loads((_HERE / "layout_0.1.0.json").read_text("utf-8"))
