"""`make bench`: measure everything in one run, and rewrite the tables of docs/benchmarks.md."""

import importlib.util
import re
import shutil
import subprocess
import warnings
from importlib import metadata
from pathlib import Path

import backtesting
import checking
import reading
import workloads
from race import OUR_TOOLS, race, race_figure, race_table

from tailloss_core.compendium import machine
from tailloss_core.compendium.markup import markdown_page
from tailloss_core.io import saving
from tailloss_core.report.pictures.style import render

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
# These peers are Python packages. The third, actuar, is R's.
PYTHON_PEERS = ("aggregate", "gemact")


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


def main() -> None:
    warnings.simplefilter("ignore")  # The race tries steps that are too coarse.
    versions = installed_peers()
    tools = [*OUR_TOOLS, *versions]
    if "gemact" in versions:
        tools.append("gemact_inner")
    own_methods = workloads.own_methods()
    results = race(tools)
    tables = {
        "methods": markdown_page(own_methods, machine_caption()),
        "peers": markdown_page(race_table(results), peers_caption(versions)),
        "answers": markdown_page(
            workloads.answers(), "Memory is what the call allocates, beyond the table."
        ),
        "departures": markdown_page(
            workloads.departures(), "In brackets is the ratio to the first row."
        ),
        "scale": markdown_page(
            workloads.scale(),
            "The larger tables repeat the hurricanes in random order, with jittered losses.",
        ),
        **checking.tables(),
        **backtesting.tables(),
        **reading.tables(),
    }
    page = PAGE.read_text("utf-8")
    for name, table in tables.items():
        print(table)
        page = with_table(page, name, table)
    saving.write(PAGE.with_suffix(".png"), render(race_figure(results), "png", 130))
    saving.write(PAGE, page)


if __name__ == "__main__":
    main()
