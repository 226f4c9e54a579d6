"""From flags and a configuration file to a checked plan. Flags win."""

import math
import os
import re
from pathlib import Path
from typing import Any, get_args

from ...acquisition.alarms import AlarmLimits
from ...acquisition.bed import bed_name_from, check_bed_name
from ...acquisition.plaintext import as_compared
from ...devices.lsl import require_liblsl
from ...devices.schemes import proposed_bed_name, scheme_of, split_sources, with_options
from ...processing.basics import InputError, PipelineSettings, check_choice
from ..access import Access, read_token
from ..outputs.mqtt import BrokerAddress, is_broker_url, parse_broker_url
from ..processes import usable_cores
from ._plan import BedPlan, LslChoice, Plan, RemotePlan

MAX_BEDS = 1024
_DEMO_RECORD_DIR = Path("recordings")
_DEFAULT_MAX_WORKERS = 8
_MAX_WORKERS = 256
# pyserial cannot use a descriptor past 1,023, and a bed's LSL streams take some fifty.
_BEDS_BESIDE_SERIAL = 12
# An equals sign in a path or an option comes after one of these other characters.
_NAMED = re.compile(r"([^=:?/\\]*)=(.*)", re.DOTALL)

TomlTable = dict[str, Any]


def make_plan(
    sources: list[str], flags: TomlTable, pipeline_flags: TomlTable, config: TomlTable
) -> Plan:
    """Check everything that can be checked without opening a source or a port.

    Args:
        sources: The `[BED=]SOURCE` arguments.
        flags: The other flags that were given, by the names of their keys in the file.
        pipeline_flags: Those of them that are fields of `PipelineSettings`.
        config: The tables of the configuration file.
    """
    options = config.get("server", {}) | config.get("outputs", {}) | flags
    record_dir = _path(options.get("record"))
    tables, remotes = _gather_beds(sources, config.get("beds", {}))
    tables = _with_source_flags(tables, flags)
    beds = tuple(
        _bed(name, table | flags, pipeline_flags, config) for name, table in tables.items()
    )
    if record_dir is not None:
        if not beds:
            raise InputError("A central monitor has no samples; give --record to the beds' hosts.")
        if record_dir.exists() and not record_dir.is_dir():
            raise InputError(f"{record_dir} is a file; give --record a folder.")
    lsl = options.get("lsl", "local")
    check_choice("--lsl", lsl, get_args(LslChoice))
    lsl_problem = _lsl_problem(asked_for="lsl" in options) if beds and lsl != "off" else None
    is_demo = not sources and not config.get("beds")
    workers = options.get("workers", _default_workers(beds))
    _check_range("--workers", workers, 1, _MAX_WORKERS)
    broker = _broker(options)
    return Plan(
        beds=beds,
        remotes=tuple(remotes),
        access=Access(
            host=options.get("host", "127.0.0.1"),
            token=read_token(options.get("token"), _path(options.get("token_file"))),
            tls_cert=_path(options.get("tls_cert")),
            tls_key=_path(options.get("tls_key")),
            allowed_hosts=tuple(options.get("allow_hosts", ())),
        ),
        port=options.get("port", 8000),
        # Only a server's own beds are published, so that no event can go round in a circle.
        broker=broker if beds else None,
        lsl=lsl if beds and not lsl_problem else "off",
        lsl_problem=lsl_problem,
        record_dir=record_dir or (_DEMO_RECORD_DIR if is_demo else None),
        record=record_dir is not None,
        workers=min(workers, len(beds)),
    )


def _gather_beds(
    sources: list[str], configured: dict[str, TomlTable]
) -> tuple[dict[str, TomlTable], list[RemotePlan]]:
    """Give the table of each bed that runs here, and the brokers to follow."""
    if not sources and not configured:
        sources = ["demo=synthetic:"]
    if len(sources) + len(configured) > MAX_BEDS:
        raise InputError(f"There are over {MAX_BEDS} beds; spread them over several servers.")
    given = [_split_name(text) for text in sources]
    named = [name for name, _ in given if name is not None]
    names = [*named, *(name for name in configured if name not in named)]
    # Folders of recordings would collide on Windows and macOS.
    taken: set[str] = set()
    for name in names:
        check_bed_name(name)
        if as_compared(name) in taken:
            raise InputError(f"Two beds are named {name!r}; give each its own name.")
        taken.add(as_compared(name))
    tables = dict(configured)
    remotes = []
    for name, source in given:
        if name is None and is_broker_url(source):
            remotes.append(RemotePlan(parse_broker_url(source, source=True), None))
            continue
        name = name or _invent_name(source, taken)
        tables[name] = tables.get(name, {}) | {"source": source}
    for name in [name for name, table in tables.items() if is_broker_url(table["source"])]:
        remotes.append(RemotePlan(parse_broker_url(tables.pop(name)["source"], source=True), name))
    return tables, remotes


def _with_source_flags(tables: dict[str, TomlTable], flags: TomlTable) -> dict[str, TomlTable]:
    """Pass `--leads` on to each bed with one source, and the other flags to each file."""
    given = {key: flags[key] for key in ("leads", "rate", "unit", "holds") if key in flags}
    unused = set(given)
    filled = {}
    for name, table in tables.items():
        source = table["source"]
        if len(split_sources(source)) == 1:
            is_file = scheme_of(source).is_file
            taken = {key: value for key, value in given.items() if is_file or key == "leads"}
            source = with_options(source, taken)
            unused -= taken.keys()
        filled[name] = table | {"source": source}
    if unused:
        key = min(unused)
        raise InputError(f"--{key} applies to none of these sources; write ?{key}= after one.")
    return filled


def _split_name(text: str) -> tuple[str | None, str]:
    match = _NAMED.fullmatch(text)
    # Unlike `Path.exists`, this does not raise for text that no file could be named.
    if match is None or os.path.exists(text):  # noqa: PTH110
        return None, text
    return match[1], match[2]


def _invent_name(source: str, taken: set[str]) -> str:
    """Name a bed after its file, its LSL stream or its kind of device, and take that name."""
    stem = bed_name_from(proposed_bed_name(source))
    name, number = stem, 1
    while as_compared(name) in taken:
        number += 1
        name = f"{stem}-{number}"
    taken.add(as_compared(name))
    return name


def _bed(name: str, table: TomlTable, pipeline_flags: TomlTable, config: TomlTable) -> BedPlan:
    pipeline = config.get("pipeline", {}) | table.get("pipeline", {}) | pipeline_flags
    limits = config.get("alarms", {}) | table.get("alarms", {}) | table.get("limit_flags", {})
    try:
        settings = PipelineSettings(**pipeline) if pipeline else None
        AlarmLimits.of((settings or PipelineSettings()).subject, limits)
    except InputError as error:
        own = "pipeline" in table or "alarms" in table
        raise InputError(f"Bed {name}: {error}" if own else str(error)) from None
    return BedPlan(
        name=name,
        source=table["source"],
        speed=table.get("speed", 1.0),
        loop=table.get("loop", False),
        settings=settings,
        limits=limits,
    )


def _lsl_problem(*, asked_for: bool) -> str | None:
    try:
        require_liblsl()
    except InputError as error:
        if asked_for:
            raise
        return str(error)
    return None


def _broker(options: TomlTable) -> BrokerAddress | int | None:
    choice = options.get("mqtt", "embedded")
    if choice == "off":
        return None
    if choice == "embedded":
        port = options.get("mqtt_port", 1883)
        _check_range("--mqtt-port", port, 0, 65535)
        return port
    if not is_broker_url(choice):
        raise InputError("--mqtt takes embedded, off, or a URL such as mqtt://HOST:1883.")
    return parse_broker_url(choice)


def _check_range(flag: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{flag} is {value}; give {least} to {most}.")


def _path(value: str | Path | None) -> Path | None:
    return None if value is None else Path(value).expanduser()


def _default_workers(beds: tuple[BedPlan, ...]) -> int:
    workers = min(usable_cores(), _DEFAULT_MAX_WORKERS)
    texts = (text for bed in beds for text in split_sources(bed.source))
    if any(scheme_of(text).uses_serial_port for text in texts):
        return max(workers, math.ceil(len(beds) / _BEDS_BESIDE_SERIAL))
    return workers
