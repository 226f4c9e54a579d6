"""Delimited text of any shape as a signal."""

from pathlib import Path

from ....processing.basics import InputError
from ...channels import ChannelRequest
from ...sources import Signal
from .._file_format import HEAD_BYTES, FileFormat
from .._gzip import unpacked_head
from ._beat_lists import open_beat_list
from ._lines import TextSource, TooWideError, file_source, is_text
from ._long_table import find_labels, open_long_table
from ._packet_rows import unpacked_rows
from ._table import open_table
from ._table_head import TableHead
from ._transposed import transposed_source


def open_lines(source: TextSource, head: TableHead, request: ChannelRequest) -> Signal:
    """Open a list of beats, or a table with a column for each channel or that names each row's."""
    if beats := open_beat_list(source, head, request):
        return beats
    if found := find_labels(source, head):
        return open_long_table(source, head, *found, request)
    if unpacked := unpacked_rows(source, head):
        source, about, head = unpacked, head.about, TableHead.of(unpacked)
        head.about.rate_hz, head.about.start_unix_s = about.rate_hz, about.start_unix_s
        head.about.notes += [*about.notes, "Each row is taken as a packet of one lead's samples."]
    return open_table(source, head, request)


def _open(path: Path, request: ChannelRequest) -> Signal:
    source = file_source(path)
    try:
        head = TableHead.of(source)
    except TooWideError as wide:
        try:
            source = transposed_source(path)
            head = TableHead.of(source)
            return open_beat_list(source, head, request) or open_table(source, head, request)
        except InputError as error:
            # The error keeps its kind, which tells `open_file` what else it can try.
            error.args = (f"{error} Each line is taken as a channel, because {wide.reason}.",)
            raise
    return open_lines(source, head, request)


TEXT = FileFormat(
    name="delimited text",
    recognise=lambda _, head: is_text(unpacked_head(head, HEAD_BYTES)),
    open=_open,
)
