"""Reading the text that names a source: `SCHEME:TARGET?key=value`, or a path with options."""

import os
import re
from collections.abc import Mapping

from ...processing.basics import InputError
from ..declaration import Scheme
from ..driver import FILE, SourceSpec, format_options, parse_options
from ._suggest import did_you_mean, typed_schemes
from ._table import SCHEMES

_MAX_CHARACTERS = 8192
# One letter before a colon is a Windows drive.
_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9-]+):(?://)?")

# Unlike those of `Path`, these do not raise for text that no file could be named.
_exists, _is_file, _is_folder = os.path.exists, os.path.isfile, os.path.isdir


def split_sources(text: str) -> list[str]:
    """The sources that `A+B` joins into one bed; usually there is one."""
    if len(text) > _MAX_CHARACTERS or _exists(text):
        return [text]
    # Only a plus before a scheme joins sources, because paths and option values hold others.
    return re.split(rf"\s*\+\s*(?=(?:{'|'.join(typed_schemes())}):)", text, flags=re.IGNORECASE)


def parse_source(text: str) -> SourceSpec:
    """Take one source apart. Options follow the last `?`, so a target may hold an earlier one."""
    if not text.strip():
        raise InputError("The source is empty; give a file, or a device from `leadwise devices`.")
    if len(text) > _MAX_CHARACTERS:
        raise InputError(f"The source has {len(text)} characters; give {_MAX_CHARACTERS} at most.")
    match = _SCHEME.match(text)
    target, query = text.rsplit("?", 1) if "?" in text else (text, "")
    if match and match[1].lower() in typed_schemes():
        return SourceSpec(match[1].lower(), target[match.end() :], parse_options(query))
    if _is_file(text) or _is_folder(text):
        return SourceSpec(FILE, text)
    # A WFDB record is named without its extension.
    if not (_is_file(target) or _is_folder(target) or _is_file(f"{target}.hea")):
        _refuse_mistyped_device(target, query, match[1].lower() if match else None)
    return SourceSpec(FILE, target, parse_options(query))


def scheme_of(text: str) -> Scheme:
    """The declaration of one source's kind."""
    return SCHEMES[parse_source(text).scheme]


def with_options(text: str, defaults: Mapping[str, object]) -> str:
    """Add options to one source, except those that it has already."""
    spec = parse_source(text)
    added = {key: str(value) for key, value in defaults.items() if key not in spec.options}
    if not added:
        return text
    separator = "&" if spec.options else "" if text.endswith("?") else "?"
    return f"{text}{separator}{format_options(added)}"


def proposed_bed_name(text: str) -> str:
    """What to call a bed that the user has not named. It may not be fit for a name yet."""
    spec = parse_source(split_sources(text)[0])
    propose = SCHEMES[spec.scheme].bed_name
    return propose(spec.target) if propose else spec.scheme


def _refuse_mistyped_device(target: str, query: str, unknown_scheme: str | None) -> None:
    """Raise if the name of a file that is not there was probably meant as something else."""
    question = did_you_mean(target, query)
    if unknown_scheme:
        forms = ", ".join(scheme.form for scheme in typed_schemes().values())
        advice = question or f"Give a file, or one of {forms}."
        raise InputError(f"Unknown kind of source {unknown_scheme!r}. {advice}")
    if question:
        raise InputError(f"There is no file {target}. {question}")
