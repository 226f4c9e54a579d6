"""The `leadwise` command. Child processes import this too, so it imports nothing heavy."""

import io
import os
import sys
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    import typer

# Typer leaves the lines of a paragraph as they are if a backspace opens it.
_FIRST_STEPS = """\b
Examples:
  leadwise serve                            Try it, with a generated ECG.
  leadwise analyze rest.edf --out results   Get beats and HRV from a file.
  leadwise serve --help                     Read more about a command.
"""


def main() -> None:
    """Run the command line. A user's mistake ends in one line on standard error."""
    # The arrays are small, so a pool of threads in each process would only spin. NumPy reads
    # these once, when it is imported.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # On Windows, output that is sent to a file has a code page such as cp1252, which lacks most
    # of the letters that a name can hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        sys.exit(_run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str]) -> int:
    import typer

    from ...processing.basics import InputError

    application = _application()
    try:
        # None lets typer expand wildcards, which the shells of Windows leave to the program.
        code = application(None if arguments else ["--help"], standalone_mode=False)
    except typer.TyperException as error:
        names = [command.name for command in application.registered_commands]
        command = f"{arguments[0]} " if arguments and arguments[0] in names else ""
        message = error.format_message().rstrip(".")
        _fail(f"{message}; see `leadwise {command}--help`.", error.exit_code)
    except (InputError, OSError) as error:
        _fail(str(error), 1)
    return code if isinstance(code, int) else 0


def _application() -> "typer.Typer":
    import typer

    from ._analyze import analyze
    from ._bridge import bridge
    from ._compile import compile
    from ._devices import devices, devices_tables
    from ._emulate import emulate_tables, emulate_with_device_flags
    from ._export import export
    from ._help import add_command, format_table, source_table
    from ._serve import serve
    from ._version import leadwise

    application = typer.Typer(
        name="leadwise", add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    application.callback(epilog=_FIRST_STEPS)(leadwise)
    add_command(application, serve, source_table, format_table)
    add_command(application, analyze, format_table)
    add_command(application, export, format_table)
    add_command(application, devices, devices_tables)
    add_command(application, bridge, lambda: source_table(samples_only=True))
    add_command(application, emulate_with_device_flags(), emulate_tables)
    add_command(application, compile)
    return application


def _fail(message: str, code: int) -> NoReturn:
    print("leadwise:", " ".join(message.splitlines()), file=sys.stderr)
    sys.exit(code)
