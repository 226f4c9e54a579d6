"""The `leadwise` command."""

import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, NoReturn

import typer

from ..processing._errors import InputError

_COMMANDS = ("serve", "analyze", "export", "devices", "bridge", "emulate")


def main() -> None:
    """Run the command line. A user's mistake ends in one line on standard error."""
    arguments = sys.argv[1:]
    try:
        # None lets typer expand wildcards, which the shells of Windows leave to the program.
        code = _application()(None if arguments else ["--help"], standalone_mode=False)
    except typer.TyperException as error:
        command = f"{arguments[0]} " if arguments and arguments[0] in _COMMANDS else ""
        message = error.format_message().rstrip(".")
        _fail(f"{message}; see `leadwise {command}--help`.", error.exit_code)
    except (InputError, OSError) as error:
        _fail(str(error), 1)
    sys.exit(code if isinstance(code, int) else 0)


def _application() -> typer.Typer:
    application = typer.Typer(
        name="leadwise", add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    application.callback()(_leadwise)
    for name in _COMMANDS:
        module = f"{__package__}.commands._{name}"
        if find_spec(module):
            application.command(name)(getattr(import_module(module), name))
    return application


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("leadwise"))
        raise typer.Exit


def _leadwise(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Real-time ECG: beats, RR and HRV from every lead. For research; not a medical device."""


def _fail(message: str, code: int) -> NoReturn:
    print("leadwise:", " ".join(message.splitlines()), file=sys.stderr)
    sys.exit(code)
