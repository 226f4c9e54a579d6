"""Finding, reading and checking a frame layout."""

import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...acquisition.plaintext import read_text
from ...processing.basics import InputError
from ._frame_layout import FrameLayout
from ._scheme import PRESETS

_MAX_FILE_BYTES = 100_000


def load_layout(name: str = "leadwise", **overrides: float | None) -> FrameLayout:
    """Read a preset or a TOML file. `overrides` that are not None replace its top-level keys."""
    if name.lower() in PRESETS:
        path = Path(__file__).with_name("presets") / f"{name.lower()}.toml"
    else:
        path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(
            f"The layout {name!r} is not a file; give a TOML file or one of {', '.join(PRESETS)}."
        )
    if path.stat().st_size > _MAX_FILE_BYTES:
        raise InputError(
            f"The layout {name} is over {_MAX_FILE_BYTES} bytes; is it the right file?"
        )
    try:
        # Text copied from a web page has no-break spaces, which look right and are not TOML.
        table = tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"The layout {name} is not valid TOML: {error}.") from None
    table.update({key: value for key, value in overrides.items() if value is not None})
    try:
        return FrameLayout.model_validate(table)
    except ValidationError as error:
        # A misspelt key is both unknown and missing, and the first is the better clue.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"In the layout {name}, {_in_words(problem)}.") from None


def _in_words(problem: Any) -> str:
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in problem["loc"])[1:]
    match problem["type"]:
        case "extra_forbidden":
            return f"the key {key} is unknown; correct or remove it"
        case "missing":
            return f"the key {key} is missing; add it"
        case "value_error":
            return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
        case "model_type":
            return f"{key} must be a table"
        case _:
            return f"{key} is {problem['input']!r:.40}, but {problem['msg'].removeprefix('Input ')}"
