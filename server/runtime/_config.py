"""The TOML file of `serve --config`. A key that is absent leaves its default."""

import dataclasses
import difflib
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, create_model
from pydantic_core import ErrorDetails

from ...acquisition.alarms import AlarmLimits
from ...acquisition.plaintext import read_text
from ...processing.basics import InputError, PipelineSettings

_MAX_BYTES = 1024 * 1024
_QUOTING = "text goes in straight quotes, and a Windows path in single ones, as 'C:\\data\\a.edf'"


def _printable(text: str) -> str:
    # In double quotes, TOML reads "C:\temp\new" as holding a tab and a line break.
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(f"it holds a control character; {_QUOTING}")
    return text


_Text = Annotated[str, AfterValidator(_printable)]


def _table(name: str, /, **keys: Any) -> type[BaseModel]:
    strict = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)
    fields: dict[str, Any] = {key: (kind, None) for key, kind in keys.items()}
    return create_model(name, __config__=strict, **fields)


def _table_of(settings: Any) -> type[BaseModel]:
    hints = get_type_hints(settings)
    return _table(
        settings.__name__, **{f.name: hints[f.name] for f in dataclasses.fields(settings)}
    )


_Pipeline = _table_of(PipelineSettings)
_Alarms = _table_of(AlarmLimits)
_Bed = _table("Bed", source=_Text, speed=float, loop=bool, pipeline=_Pipeline, alarms=_Alarms)
_File = _table(
    "File",
    server=_table(
        "Server",
        host=_Text,
        port=int,
        token_file=_Text,
        tls_cert=_Text,
        tls_key=_Text,
        allow_hosts=list[_Text],
        workers=int,
    ),
    outputs=_table("Outputs", mqtt=_Text, mqtt_port=int, lsl=_Text, record=_Text),
    pipeline=_Pipeline,
    alarms=_Alarms,
    beds=dict[str, _Bed],
)


def read_config(path: Path) -> dict[str, Any]:
    """Give the file's tables, with every key and type checked."""
    if not path.is_file():
        raise InputError(f"There is no file {path}; check --config.")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is over 1 MB, too large for a configuration; check --config.")
    text = re.sub(r"\r\n?", "\n", read_text(path))
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        advice = "retype its no-break spaces as plain ones" if "\xa0" in text else _QUOTING
        raise InputError(f"{path} is not valid TOML: {error}; {advice}.") from None
    try:
        config = _File.model_validate(tables).model_dump(exclude_unset=True)
    except ValidationError as error:
        raise InputError(f"{path}: {_explain(error.errors()[0])}.") from None
    for name, bed in config.get("beds", {}).items():
        if "source" not in bed:
            raise InputError(f'{path}: beds.{name} has no source; add source = "...".')
    return config


def _explain(error: ErrorDetails) -> str:
    # Never the value, which may be a secret.
    place = [str(part) for part in error["loc"]]
    key = ".".join(place)
    if error["type"] == "extra_forbidden":
        for table in ("server", "outputs", "pipeline", "alarms"):
            if len(place) < 3 and place[-1] in _keys_of([table]):
                return f"unknown key {key}; it belongs under [{table}]"
        known = _keys_of(place[:-1])
        close = difflib.get_close_matches(place[-1].lower(), known, n=1, cutoff=0.7)
        advice = f"did you mean {close[0]}? The keys" if close else "the keys"
        return f"unknown key {key}; {advice} here are {', '.join(known)}"
    if error["type"] in ("model_type", "dict_type"):
        return f"{key} should be a table, such as [{'beds.NAME' if key == 'beds' else key}]"
    reason = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] in ("int_type", "float_type", "bool_type") and isinstance(error["input"], str):
        reason += ", without quotes"
    return f"{key} is wrong: {reason}"


def _keys_of(place: list[str]) -> list[str]:
    table: Any = _File
    for part in place:
        is_beds = get_origin(table) is dict
        table = get_args(table)[1] if is_beds else table.model_fields[part].annotation
    return list(table.model_fields)
