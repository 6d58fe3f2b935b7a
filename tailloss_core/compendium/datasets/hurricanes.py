"""The paper's US hurricane table, which we locate or download but never redistribute."""

import gzip
import hashlib
import io
import os
from pathlib import Path

import numpy as np

from ...model.messages import InputError
from ...model.table import ELT

_GITHUB = "https://raw.githubusercontent.com"
# file name: SHA-256, address
COPIES = {
    "UShurricane.csv.gz": (
        "d3f3e48228adc225b46b4f815ce3ef55913903fd75d3438ccfd70b29b4da92ac",
        f"{_GITHUB}/cran/tailloss/710b9118509723057974cf302b9407dd357ab62e/data/",
    ),
    "UShurricane.csv": (
        "5c4ee31677a270aff7087b378c864b0b35299f1be03f0565a2463da77bc2a5fd",
        f"{_GITHUB}/igollini/tailloss/3a0efeab3451b4fce0fc774bd23f292b7a11fcf7/data/",
    ),
}
TIMEOUT = 8
CHECKOUT = Path(__file__).resolve().parents[3]


class TableUnavailable(InputError):
    """The hurricane table is not on this machine, and could not be downloaded."""


def us_hurricanes() -> ELT:
    """The paper's 32,060 US hurricanes, with losses in dollars. Never the synthetic stand-in.

    The table is taken from `TAILLOSS_DATA` (a folder or a file), `data/` or the cache. Failing
    those it is downloaded once, unless `TAILLOSS_OFFLINE=1`. Its checksum is always verified.
    """
    path = locate()
    raw = path.read_bytes()
    text = gzip.decompress(raw) if raw.startswith(b"\x1f\x8b") else raw
    ids, rate, loss = np.loadtxt(io.BytesIO(text), delimiter=";", skiprows=1, unpack=True)
    return ELT(rate, loss, ids=ids.astype(int))


def how_to_get_it() -> str:
    name, (_, address) = next(iter(COPIES.items()))
    return (
        f"To get the real table, download {address}{name} and put it in data/, "
        "or set TAILLOSS_DATA to the file or its folder."
    )


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def locate() -> Path:
    """The path of a verified copy."""
    if setting := os.environ.get("TAILLOSS_DATA"):
        place = Path(setting).expanduser().resolve()
        found = place if place.is_file() else _copy_in(place)
        if found is None:
            raise InputError(
                f"TAILLOSS_DATA is {setting}, which holds no {' or '.join(COPIES)}. "
                "Correct it or unset it."
            )
        return _verified(found)
    import pooch

    cache = Path(os.environ.get("TAILLOSS_CACHE") or pooch.os_cache("tailloss"))
    for folder in (Path.cwd() / "data", CHECKOUT / "data", cache):
        if found := _copy_in(folder):
            return _verified(found)
    if os.environ.get("TAILLOSS_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise TableUnavailable(
            f"The hurricane table is not here, and TAILLOSS_OFFLINE is set. {how_to_get_it()}"
        )
    return _download(cache)


def _copy_in(folder: Path) -> Path | None:
    return next((folder / name for name in COPIES if (folder / name).is_file()), None)


def _verified(path: Path) -> Path:
    found = checksum(path)
    if found not in (expected for expected, _ in COPIES.values()):
        raise InputError(
            f"{path} is not the paper's hurricane table: its SHA-256 checksum is {found}. "
            f"Remove or replace it. {how_to_get_it()}"
        )
    return path


def _download(cache: Path) -> Path:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT)
    for name, (expected, address) in COPIES.items():
        try:
            return Path(
                pooch.retrieve(address + name, expected, name, cache, downloader=downloader)
            )
        except OSError as error:  # which includes every failure of the network
            reason = type(error).__name__
        except ValueError as error:
            raise InputError(f"The download of {address}{name} has a wrong checksum.") from error
    raise TableUnavailable(f"The hurricane table's download failed ({reason}). {how_to_get_it()}")
