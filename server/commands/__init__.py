"""One module per `leadwise` command. Each imports its heavy parts when it runs."""

from ._cli import main

__all__ = ["main"]
