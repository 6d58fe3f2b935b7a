"""The paper's US hurricane table, which we locate or download but never redistribute."""

from __future__ import annotations

import gzip
import hashlib
import io
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...model.messages import InputError, Message
from ...model.table import ELT


class PublishedCopy(NamedTuple):
    """A file of the table that the authors have published, in the folder at `address`."""

    sha256: str
    address: str


_GITHUB = "https://raw.githubusercontent.com"
# These are the published copies by file name, in the order in which they are tried.
COPIES = {
    "UShurricane.csv.gz": PublishedCopy(
        "d3f3e48228adc225b46b4f815ce3ef55913903fd75d3438ccfd70b29b4da92ac",
        f"{_GITHUB}/cran/tailloss/710b9118509723057974cf302b9407dd357ab62e/data/",
    ),
    "UShurricane.csv": PublishedCopy(
        "5c4ee31677a270aff7087b378c864b0b35299f1be03f0565a2463da77bc2a5fd",
        f"{_GITHUB}/igollini/tailloss/3a0efeab3451b4fce0fc774bd23f292b7a11fcf7/data/",
    ),
}
# A download is given up if the server is silent for this many seconds.
DOWNLOAD_TIMEOUT_SECONDS = 8
# Every gzip file starts with these bytes.
GZIP_MAGIC = b"\x1f\x8b"
# This is the repository's root, if the package is run from a checkout.
CHECKOUT = Path(__file__).resolve().parents[3]


class TableUnavailable(InputError):
    """The hurricane table is not on this machine, and could not be downloaded."""


def us_hurricanes() -> ELT:
    """Load the paper's event loss table of 32,060 US hurricanes.

    The table does not come with this package, so the first call may download it from GitHub. Its
    checksum is always verified. A synthetic table is never returned in its place.

    Returns
    -------
    ELT
        A row for each hurricane, with its id, its rate a year and its fixed loss in US dollars.

    Raises
    ------
    InputError
        If the table can be neither found nor downloaded, if `TAILLOSS_DATA` leads to no copy of
        it, or if a copy has the wrong checksum.

    See Also
    --------
    read_elt : Read a table of your own.

    Notes
    -----
    This is the table of section 6 of Gollini and Rougier (2015), from the authors' R package.

    The file is `UShurricane.csv.gz` or `UShurricane.csv`. If the environment variable
    `TAILLOSS_DATA` is set, it must name that file or its folder. Otherwise the function looks in
    the folder `data`, in the working directory and in a checkout, and then in its cache.
    `TAILLOSS_CACHE` sets the folder of the cache, and `TAILLOSS_OFFLINE=1` forbids the download.

    References
    ----------
    Gollini, I. and Rougier, J. (2015). Rapidly bounding the exceedance probabilities of high
    aggregate losses. arXiv:1507.01853.

    Examples
    --------
    This needs the network, or a copy of the table::

        import tailloss_core as tl

        hurricanes = tl.us_hurricanes()
        tl.moment(hurricanes, s=40e6)
    """
    path = locate()
    raw = path.read_bytes()
    text = gzip.decompress(raw) if raw.startswith(GZIP_MAGIC) else raw
    ids, rate, loss = np.loadtxt(io.BytesIO(text), delimiter=";", skiprows=1, unpack=True)
    return ELT(rate, loss, ids=ids.astype(int))


def how_to_get_it() -> str:
    """A sentence that tells a user how to supply the table by hand."""
    name, copy = next(iter(COPIES.items()))
    return (
        f"To get the real table, download {copy.address}{name} and put it in data/, "
        "or set TAILLOSS_DATA to the file or its folder."
    )


def checksum(path: Path) -> str:
    """A file's SHA-256, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def locate() -> Path:
    """The path of a verified copy, which is looked for as `us_hurricanes` describes."""
    if setting := os.environ.get("TAILLOSS_DATA"):
        place = Path(setting).expanduser().resolve()
        found = place if place.is_file() else _copy_in(place)
        if found is None:
            raise InputError(
                Message(
                    "bad-data-setting",
                    "TAILLOSS_DATA is {setting}, which holds no {names}. Correct it or unset it.",
                    setting=setting,
                    names=" or ".join(COPIES),
                )
            )
        return _verified(found)
    import pooch

    cache = Path(os.environ.get("TAILLOSS_CACHE") or pooch.os_cache("tailloss"))
    for folder in (Path.cwd() / "data", CHECKOUT / "data", cache):
        if found := _copy_in(folder):
            return _verified(found)
    if os.environ.get("TAILLOSS_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise TableUnavailable(
            Message(
                "offline",
                "The hurricane table is not here, and TAILLOSS_OFFLINE is set. {advice}",
                advice=how_to_get_it(),
            )
        )
    return _download(cache)


def _copy_in(folder: Path) -> Path | None:
    """The first file in a folder that has the name of a published copy, if there is one."""
    return next((folder / name for name in COPIES if (folder / name).is_file()), None)


def _verified(path: Path) -> Path:
    found = checksum(path)
    if found not in (copy.sha256 for copy in COPIES.values()):
        raise InputError(
            Message(
                "wrong-checksum",
                "{path} is not the paper's hurricane table: its SHA-256 checksum is {sha256}. "
                "Remove or replace it. {advice}",
                path=path,
                sha256=found,
                advice=how_to_get_it(),
            )
        )
    return path


def _download(cache: Path) -> Path:
    """Fetch the first copy that can be reached into the cache, and return its path."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=DOWNLOAD_TIMEOUT_SECONDS)
    for name, (expected, address) in COPIES.items():
        try:
            return Path(
                pooch.retrieve(address + name, expected, name, cache, downloader=downloader)
            )
        except OSError as error:  # Every failure of the network is one of these.
            reason = type(error).__name__
        except ValueError as error:
            raise InputError(
                Message(
                    "wrong-checksum",
                    "The download of {url} has a wrong checksum.",
                    url=address + name,
                )
            ) from error
    raise TableUnavailable(
        Message(
            "download-failed",
            "The hurricane table's download failed ({reason}). {advice}",
            reason=reason,
            advice=how_to_get_it(),
        )
    )
