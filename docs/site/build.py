"""`make site`: the notebooks with their stored outputs, the manual and the API, as static pages."""

from __future__ import annotations

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def stage_notebook(source: Path, target: Path) -> None:
    notebook = nbformat.read(source, 4)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if alt := output.get("metadata", {}).get("image/png", {}).get("alt"):
                # myst-nb takes alt text from the cell, not from the output.
                cell.metadata["mystnb"] = {"image": {"alt": alt}}
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, target)


def main(out: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder, "source")
        shutil.copytree(ROOT / "docs", stage / "docs", ignore=shutil.ignore_patterns("site"))
        others = shutil.ignore_patterns("notebooks", "synthetic", ".*", "*.svg")
        shutil.copytree(ROOT / "figures", stage / "figures", ignore=others)
        for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/beyond/*.ipynb")]:
            stage_notebook(path, stage / path.relative_to(ROOT))
        shutil.copy(ROOT / "notebooks" / "glossary.md", stage / "notebooks")
        shutil.copy(HERE / "api.rst", stage)
        # The README's links to the ledger lead to its notebook; a dollar sign in it is money.
        readme = (ROOT / "README.md").read_text("utf-8")
        readme = re.sub(r"figures/ledger\.md", "notebooks/beyond/audit_of_the_paper.ipynb", readme)
        contents = (HERE / "contents.txt").read_text("utf-8")
        (stage / "index.md").write_text(f"{readme}\n{contents}", "utf-8")
        built = Path(folder, "html")
        status = build_main(
            [
                "-q",
                "-W",
                "--keep-going",
                "-c",
                str(HERE),
                "-d",
                str(Path(folder, "cache")),
                str(stage),
                str(built),
            ]
        )
        if status == 0:
            shutil.rmtree(out, ignore_errors=True)
            shutil.copytree(built, out)
            print(f"Open {out / 'index.html'}")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
