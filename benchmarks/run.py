"""`make bench`: run the named parts, or all, and rewrite their tables in docs/benchmarks.md."""

import argparse
import importlib.util
import re
import shutil
import subprocess
import warnings
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

import backtesting
import checking
import reading
import slow_corners
import workloads
from from_files import race_from_files
from race import OUR_TOOLS, race, race_figure, race_table

from tailloss_core.compendium import machine
from tailloss_core.compendium.markup import markdown_page
from tailloss_core.io import saving
from tailloss_core.report.pictures.style import render

# A part gives its tables as Markdown, by the names of their places in the page.
Tables = dict[str, str]

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
# These peers in the race on tables in memory are Python packages. The third, actuar, is R's.
PYTHON_PEERS = ("aggregate", "gemact")
# These peers read an event table's file for themselves.
FILE_PEERS = ("aggregate", "eltq")


def installed_peers() -> dict[str, str]:
    """The version of each peer that can be run here."""
    versions = {
        name: metadata.version(name) for name in PYTHON_PEERS if importlib.util.find_spec(name)
    }
    if shutil.which("Rscript"):
        command = ["Rscript", "-e", 'cat(format(packageVersion("actuar")))']
        asked = subprocess.run(command, capture_output=True, text=True)
        if not asked.returncode:
            versions["actuar"] = asked.stdout
    return versions


def machine_caption() -> str:
    here = machine.environment()
    software = ", ".join(
        f"{name} {here['versions'][name]}" for name in ("python", "numpy", "scipy")
    )
    return f"Measured on {here['processor']}; {software}."


def peers_caption(versions: dict[str, str]) -> str:
    caption = f"Peers: {', '.join(f'{name} {version}' for name, version in versions.items())}."
    if absent := sorted({*PYTHON_PEERS, "actuar"} - set(versions)):
        caption += f" Not installed, so not run: {', '.join(absent)}."
    return caption


def with_table(page: str, name: str, table: str) -> str:
    """The page with a new table between the comments `<!-- name -->` and `<!-- /name -->`."""
    before, _, after = re.split(f"<!-- /?{name} -->", page)
    return f"{before}<!-- {name} -->\n{table}<!-- /{name} -->{after}"


def methods() -> Tables:
    return {"methods": markdown_page(workloads.own_methods(), machine_caption())}


def peers() -> Tables:
    """The race on tables in memory. It also redraws the page's picture."""
    versions = installed_peers()
    tools = [*OUR_TOOLS, *versions]
    if "gemact" in versions:
        tools.append("gemact_inner")
    results = race(tools)
    saving.write(PAGE.with_suffix(".png"), render(race_figure(results), "png", 130))
    return {"peers": markdown_page(race_table(results), peers_caption(versions))}


def files() -> Tables:
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in FILE_PEERS)
    return {"files": markdown_page(race_from_files(), f"Peers: {versions}.")}


def answers() -> Tables:
    caption = "Memory is what the call allocates, beyond the table."
    return {"answers": markdown_page(workloads.answers(), caption)}


def departures() -> Tables:
    caption = "In brackets is the ratio to the first row."
    return {"departures": markdown_page(workloads.departures(), caption)}


def scale() -> Tables:
    caption = "The larger tables repeat the hurricanes in random order, with jittered losses."
    return {"scale": markdown_page(workloads.scale(), caption)}


# These are the parts, by the names that `make bench ARGS="peers files"` takes.
PARTS: dict[str, Callable[[], Tables]] = {
    "methods": methods,
    "peers": peers,
    "files": files,
    "answers": answers,
    "plausible": slow_corners.tables,
    "departures": departures,
    "checker": checking.tables,
    "backtest": backtesting.tables,
    "reading": reading.tables,
    "scale": scale,
}


def chosen_parts() -> list[str]:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(PARTS)}")
    names = parser.parse_args().parts
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. The parts are: {', '.join(PARTS)}")
    return names or list(PARTS)


def main() -> None:
    warnings.simplefilter("ignore")  # The races try steps that are too coarse.
    for part in chosen_parts():
        for name, table in PARTS[part]().items():
            print(table, flush=True)
            saving.write(PAGE, with_table(PAGE.read_text("utf-8"), name, table))


if __name__ == "__main__":
    main()
