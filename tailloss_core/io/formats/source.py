"""The bytes of a user's file, fetched and unpacked within the limits on its size."""

import gzip
import hashlib
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from ...model.messages import InputError, Message

# A table may have at most this many rows.
MAX_FILE_ROWS = 20_000_000
# A file may have at most this many bytes, once unpacked.
MAX_FILE_BYTES = 2 * 2**30
# A file is read this many bytes at a time, and no line of text may fill so many.
READ_CHUNK_BYTES = 2**24
# A gzipped file starts with these bytes.
GZIP_SIGNATURE = b"\x1f\x8b"
# A Parquet file starts with these bytes.
PARQUET_SIGNATURE = b"PAR1"
# A zip archive, such as an xlsx workbook, starts with these bytes.
ZIP_SIGNATURE = b"PK\x03\x04"
# A workbook starts with one of these. The second is that of xls.
WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0")
# A file that starts with one of these has no lines to count.
BINARY_SIGNATURES = (GZIP_SIGNATURE, PARQUET_SIGNATURE, *WORKBOOK_SIGNATURES)


class FetchedFile(NamedTuple):
    """A file's name, its unpacked bytes, and the checksum of its bytes as given."""

    name: str
    content: bytes
    sha256: str


def fetch(source: Any) -> FetchedFile:
    """Read a path, an open file, or "-" for standard input, and unpack it if it is gzipped."""
    if isinstance(source, str) and source == "-":
        name = "standard input"
        content = drain(name, sys.stdin.buffer)
    elif hasattr(source, "read"):
        name = printable(str(getattr(source, "name", "the open file")))
        content = drain(name, source)
    elif isinstance(source, str | os.PathLike):
        name = printable(os.fspath(source))
        content = _read_path(name, source)
    else:
        template = "a table must be a path, a file or a DataFrame, not {value}"
        raise InputError(Message("bad-source", template, value=f"{source!r:.60}"))
    sha256 = hashlib.sha256(content).hexdigest()
    if content.startswith(GZIP_SIGNATURE):
        content = _gunzip(name, content)
    return FetchedFile(name, content, sha256)


def _read_path(name: str, path: str | os.PathLike[str]) -> bytes:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            check_size(name, size=os.fstat(file.fileno()).st_size)
            return drain(name, file)
    except OSError as error:
        template = "cannot read {source}: {reason}"
        raise InputError(
            Message("cannot-read", template, source=name, reason=error.strerror)
        ) from None


def _gunzip(name: str, content: bytes) -> bytes:
    try:
        return drain(name, gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (OSError, EOFError, zlib.error) as error:
        template = "{source} is a damaged gzip file: {reason}"
        raise InputError(
            Message("damaged-file", template, source=name, reason=str(error))
        ) from None


def drain(name: str, file: IO[Any] | gzip.GzipFile) -> bytes:
    """Read to the end, but stop as soon as a limit is passed."""
    chunks: list[bytes] = []
    size = 0
    lines = 0
    while chunk := file.read(READ_CHUNK_BYTES):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        if not chunks[0].startswith(BINARY_SIGNATURES):
            line_ends = chunks[-1].count(b"\n") or chunks[-1].count(b"\r")
            if not line_ends and len(chunk) == READ_CHUNK_BYTES:
                template = "{source} has a line longer than the limit of {limit:,} bytes"
                raise InputError(
                    Message("line-too-long", template, source=name, limit=READ_CHUNK_BYTES)
                )
            lines += line_ends
        check_size(name, rows=lines - 1, size=size)  # One of the lines is the header.
    return b"".join(chunks)


def check_size(name: str, rows: int = 0, size: int = 0) -> None:
    """Refuse a file with too many rows, or with too large a `size` in bytes."""
    if rows > MAX_FILE_ROWS:
        template = "{source} has more than the limit of {limit:,} rows"
        raise InputError(Message("too-many-rows", template, source=name, limit=MAX_FILE_ROWS))
    if size > MAX_FILE_BYTES:
        template = "{source} is larger, unpacked, than the limit of {limit:,} bytes"
        raise InputError(Message("too-many-bytes", template, source=name, limit=MAX_FILE_BYTES))


@contextmanager
def within_memory(source: Any) -> Iterator[None]:
    """Turn a lack of memory into a plain error.

    A small gzip can unpack to more than the machine has, though it is within our limits.
    """
    try:
        yield
    except MemoryError:
        is_path = isinstance(source, str | os.PathLike)
        message = Message(
            "out-of-memory",
            "{source} does not fit in the memory that is free, once unpacked. Export fewer rows or "
            "columns, or use a larger machine.",
            source=printable(os.fspath(source)) if is_path else "the table",
        )
        raise InputError(message) from None


def printable(name: str) -> str:
    r"""A file's name as text that can be written anywhere, whatever bytes it is made of.

    >>> printable("Z\udcfcrich.csv")
    'Z\\xfcrich.csv'
    """
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")
