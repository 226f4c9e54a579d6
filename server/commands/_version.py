"""`leadwise --version`, and the heading of `leadwise --help`."""

from typing import Annotated

import typer


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("leadwise"))
        raise typer.Exit


def leadwise(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Real-time ECG: beats, RR and HRV from every lead. For research; not a medical device."""
