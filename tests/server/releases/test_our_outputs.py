"""What programs written against the first release rely on in our outputs."""

from contextlib import ExitStack

from jsonschema import Draft202012Validator

from leadwise.acquisition.analysis import Tables
from leadwise.acquisition.sources import StreamInfo
from leadwise.processing.basics import PipelineSettings
from leadwise.server.hub import events_schema
from leadwise.server.outputs import BedOutlets
from tests.server.releases.stored import old_events, old_layout, old_schema
from tests.server.serve.lsl_reader import LslReader, unique_bed
from tests.server.web.conftest import events  # noqa: F401

EVERYTHING = PipelineSettings(repolarisation=True)


def test_no_column_of_a_table_has_moved(tmp_path):
    with ExitStack() as files:
        Tables(files, tmp_path, EVERYTHING, None)
    for name, heading in old_layout()["tables"].items():
        old = heading.split(",")
        assert (tmp_path / name).read_text("utf-8").strip().split(",")[: len(old)] == old


def test_no_channel_of_a_stream_has_moved():
    bed = unique_bed()
    outlets = BedOutlets(bed)
    outlets.open(StreamInfo(rate_hz=250.0, leads=("I", "II"), device="test"), EVERYTHING)
    for name, old in old_layout()["streams"].items():
        reader = LslReader(f"{bed}-{name}")
        reader.close()
        labels, units = old["channels"].split(), old["units"].split()
        assert reader.info.type() == old["type"]
        assert reader.info.get_channel_labels()[: len(labels)] == labels
        assert reader.info.get_channel_units()[: len(units)] == units
        if name == "beats":
            assert reader.codes("pass") == {0: "live", 1: "exact"}
            assert reader.codes("lead") == {0: "fused", 1: "I", 2: "II"}


def test_no_field_has_gone():
    ours = events_schema()["$defs"]
    for name, old in old_schema()["$defs"].items():
        assert old["properties"].keys() <= ours[name]["properties"].keys()


def test_its_central_monitor_can_read_all_that_we_send_of_the_types_it_knows(events):  # noqa: F811
    validator = Draft202012Validator(old_schema())
    for kind in {event["type"] for event in old_events()}:
        ours = [event for event in events if event["type"] == kind]
        for event in (*ours[:5], *ours[-5:]):
            validator.validate(event)
        assert ours
