"""The bytes of a user's file: fetched, unpacked within limits, and decoded."""

import codecs
import gzip
import hashlib
import io
import os
import sys
import zlib
from typing import IO, Any

from ...model.messages import InputError
from ..options import option

MOST_ROWS = 20_000_000
MOST_BYTES = 2 * 2**30
CHUNK = 2**24
BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def check_size(name: str, rows: int = 0, size: int = 0) -> None:
    if rows > MOST_ROWS:
        raise InputError(f"{name} has more than the limit of {MOST_ROWS:,} rows")
    if size > MOST_BYTES:
        raise InputError(f"{name} is larger, unpacked, than the limit of {MOST_BYTES:,} bytes")


def printable(name: str) -> str:
    r"""A file's name as text that can be written anywhere, whatever bytes it is made of.

    >>> printable("Z\udcfcrich.csv")
    'Z\\xfcrich.csv'
    """
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "backslashreplace")


def fetch(source: Any) -> tuple[str, bytes, str]:
    """The name, the unpacked bytes and the SHA-256 of a path, an open file, or "-"."""
    if isinstance(source, str) and source == "-":
        name, raw = "standard input", drain("standard input", sys.stdin.buffer)
    elif hasattr(source, "read"):
        name = printable(str(getattr(source, "name", "the open file")))
        raw = drain(name, source)
    elif isinstance(source, str | os.PathLike):
        name = printable(os.fspath(source))
        try:
            with open(os.path.expanduser(source), "rb") as file:
                check_size(name, size=os.fstat(file.fileno()).st_size)
                raw = drain(name, file)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
    else:
        raise InputError(f"a table must be a path, a file or a DataFrame, not {source!r:.60}")
    digest = hashlib.sha256(raw).hexdigest()
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = drain(name, gzip.GzipFile(fileobj=io.BytesIO(raw)))
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name} is a damaged gzip file: {error}") from None
    return name, raw, digest


def drain(name: str, file: IO[Any] | gzip.GzipFile) -> bytes:
    """Read to the end, but stop as soon as a limit is passed."""
    chunks: list[bytes] = []
    size = lines = 0
    while chunk := file.read(CHUNK):
        chunks.append(chunk.encode() if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        if not chunks[0].startswith((*BINARY, b"\x1f\x8b")):
            found = chunks[-1].count(b"\n") or chunks[-1].count(b"\r")
            if not found and len(chunk) == CHUNK:
                raise InputError(f"{name} has a line longer than the limit of {CHUNK:,} bytes")
            lines += found
        check_size(name, lines - 1, size)
    return b"".join(chunks)


def decode(name: str, raw: bytes, encoding: str | None, notes: list[str]) -> str:
    """Text with plain line ends. A byte-order mark decides; else UTF-8; else Windows-1252."""
    encoding = encoding or next(
        (code for mark, code in MARKS.items() if raw.startswith(mark)), None
    )
    if encoding is None and raw[:400].count(0) > len(raw[:400]) / 3:
        encoding = "utf-16-le" if raw[1:400:2].count(0) > raw[:400:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{option('encoding')} names no known encoding: {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{name} is not {encoding} text: {error}") from None
        text = raw.decode("cp1252", "backslashreplace")
        notes.append(
            "The file is not UTF-8, so it was read as Windows-1252. Digits are the same in all "
            f"code pages; if names look wrong, give {option('encoding')}."
        )
    if "\0" in text:
        raise InputError(f"{name} is not CSV, TSV, xlsx or Parquet: it holds binary data")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
