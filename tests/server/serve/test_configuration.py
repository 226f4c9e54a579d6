"""From flags and a TOML file to a plan."""

import pytest

from leadwise.processing import InputError, PipelineSettings
from leadwise.server.runtime import make_plan, read_config
from rigs.machine import ROOT

EXAMPLE = ROOT / "examples" / "ward.toml"


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("LEADWISE_TOKEN", raising=False)


@pytest.fixture
def plan(tmp_path):
    def plan(*sources, toml="", pipeline=None, **flags):
        (tmp_path / "c.toml").write_text(toml, "utf-8")
        return make_plan(list(sources), flags, pipeline or {}, read_config(tmp_path / "c.toml"))

    return plan


def test_with_nothing_given_a_demo_bed_runs_on_all_outputs_of_this_machine(plan):
    default = plan()
    assert [(bed.name, bed.source) for bed in default.beds] == [("demo", "synthetic:")]
    assert (default.access.host, default.port, default.broker) == ("127.0.0.1", 8000, 1883)
    assert (default.lsl, default.workers) == ("local", 1)


def test_the_flags_that_a_files_errors_ask_for_reach_the_sources_that_take_them(plan):
    beds = plan("a.csv", "b.csv?rate=360", "wearable:COM3", leads="II,A&B", rate=250.0).beds
    assert [bed.source for bed in beds] == [
        "a.csv?leads=II,A%26B&rate=250.0",
        "b.csv?rate=360&leads=II,A%26B",
        "wearable:COM3?leads=II,A%26B",
    ]
    with pytest.raises(InputError, match="--unit applies to none"):
        plan("wearable:COM3", unit="uV")


def test_beds_are_named_after_their_sources_unless_named(plan):
    sources = {
        "data/s0306lre": "s0306lre",
        "data/my night.edf?leads=I,II": "my-night",
        "synthetic:?hr_bpm=60": "synthetic-2",
        "synthetic=synthetic:": "synthetic",
        "lsl:Polar H10": "Polar-H10",
        "wearable:COM3+wearable:COM4": "wearable",
        "Zimmer_Ä=a.csv?rate=250": "Zimmer_Ä",
        "runs/speed=2/con.csv": "bed",
    }
    assert [bed.name for bed in plan(*sources).beds] == list(sources.values())


def test_flags_override_a_beds_table_which_overrides_the_common_one(plan):
    toml = """
        server.port = 9000
        outputs.lsl = "off"
        pipeline = { hrv_window_s = 60, hrv_step_s = 5, detector = "jeyhani" }
        [beds.a]
        source = "old.edf"
        speed = 2
        pipeline = { hrv_window_s = 120, hrv_step_s = 20 }
    """
    made = plan("a=new.edf", "b=synthetic:", toml=toml, pipeline={"hrv_step_s": 1}, port=9001)
    a, b = made.beds
    assert (made.port, made.lsl, a.source, a.speed, b.speed) == (9001, "off", "new.edf", 2, 1)
    assert a.settings == PipelineSettings(hrv_window_s=120, hrv_step_s=1, detector="jeyhani")
    assert b.settings.hrv_window_s == 60


def test_a_central_monitor_takes_no_broker_port_and_no_worker(plan):
    central = plan("mqtt://broker", "icu=mqtt://other:1884?leads=II")
    assert (central.beds, central.broker, central.lsl, central.workers) == ((), None, "off", 0)
    assert [(str(r.broker), r.bed, r.broker.leads) for r in central.remotes] == [
        ("mqtt://broker:1883", None, ()),
        ("mqtt://other:1884", "icu", ("II",)),
    ]


def test_the_token_comes_from_the_flag_a_file_or_the_environment(plan, tmp_path, monkeypatch):
    (tmp_path / "token").write_text("from-file\n", "utf-8")
    toml = f"server.token_file = '{tmp_path / 'token'}'"
    monkeypatch.setenv("LEADWISE_TOKEN", "from-environment")
    assert plan(host="0.0.0.0").access.token == "from-environment"
    assert plan(toml=toml).access.token == "from-file"
    assert plan(toml=toml, token="from-flag").access.token == "from-flag"


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[server]\nprot = 1", "unknown key server.prot; did you mean port"),
        ("[sever]", "unknown key sever; did you mean server"),
        ("port = 1", "unknown key port; it belongs under .server."),
        ("[beds.a]\nsource = 'x'\nalarms.low = 3", "unknown key beds.a.alarms.low"),
        ("[beds.a]\nsorce = 'x'", "unknown key beds.a.sorce"),
        ("[beds.a]\nspeed = 2", "beds.a has no source"),
        ("[[beds]]\nsource = 'x'", "beds should be a table"),
        ("[beds.'a/b']\nsource = 'x'", "cannot name a bed"),
        (
            "server.port = '80'",
            "server.port is wrong: it should be a valid integer, without quotes",
        ),
        ("pipeline.hrv_window_s = nan", "pipeline.hrv_window_s is wrong"),
        ("pipeline.detector = 'best'", "Unknown detector 'best'"),
        ("[beds.a]\nsource = 'x'\nalarms.low_bpm = 200", "Bed a: .*low_bpm"),
        ('[beds.a]\nsource = "C:\\temp\\new.edf"', "beds.a.source .*single"),
        ('[beds.a]\nsource = "C:\\Users"', "line 2.*single"),
        ("server.host = “x”", "line 1.*straight quotes"),
        ("server.host = '0.0.0.0'", "needs a token"),
        ("server.port =\xa080", "line 1.*no-break"),
        ("server.workers = 0", "--workers is 0"),
        ("outputs.lsl = 'on'", "local, network, off"),
        ("outputs.mqtt = 'localhost'", "embedded, off, or a URL"),
        pytest.param("#" * 2_000_000, "over 1 MB", id="large"),
        pytest.param("a = " + "[" * 100_000, "not valid TOML", id="deep"),
    ],
)
def test_a_mistake_in_the_file_is_named(plan, toml, words):
    with pytest.raises(InputError, match=words):
        plan(toml=toml)


def test_many_wearables_get_enough_workers_to_keep_their_descriptors_low(plan):
    assert plan(*(f"wearable:COM{number}" for number in range(120))).workers == 10


def test_two_beds_cannot_share_a_name_in_any_case(plan):
    with pytest.raises(InputError, match="Two beds are named"):
        plan("a=synthetic:", "A=synthetic:")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_the_file_reads_alike_however_it_was_saved(tmp_path, encoding, line_end):
    text = f"# Für die Station\n{EXAMPLE.read_text('utf-8')}".replace("\n", line_end)
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    assert read_config(tmp_path / "c.toml") == read_config(EXAMPLE)
