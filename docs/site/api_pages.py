"""The site's reference, made from docs/reference/api.md: a page for each task and for each name."""

from __future__ import annotations

import inspect
import os
import pkgutil
import re
from pathlib import Path
from typing import NamedTuple

# This page lists the names by task. Its path is the same in the checkout and on the site.
API_PAGE = Path("docs", "reference", "api.md")
# The pages that are made from it go into this folder.
API_FOLDER = API_PAGE.with_suffix("")
# The names under which the manual imports the public modules.
MODULES = {
    "tl": "tailloss_core",
    "paper": "tailloss_core.paper",
    "textbook": "tailloss_core.paper.textbook",
}
# In that page, each name is a link to its source file.
ENTRY = r"\[`(\w+)\.(\w+)`\]\((\S+\.py)\)"
# A name of the package in a page's prose. Blocks of code, headings and links are matched first,
# so that the names in them are passed over.
MENTION = r"(?ms)^ *```.*?^ *```$|^#[^\n]*|\[[^][]*\]\([^)]*\)|`(?P<label>[\w.]+)`"


class Entry(NamedTuple):
    """A public name, the manual's name for its module, and its source file as api.md links to it."""

    prefix: str
    name: str
    source: str

    @property
    def label(self) -> str:
        return f"{self.prefix}.{self.name}"

    @property
    def value(self) -> object:
        return pkgutil.resolve_name(f"{MODULES[self.prefix]}:{self.name}")

    @property
    def page(self) -> str:
        """Its page's file. Some disks would take `Solvency` and `solvency` for one name."""
        return f"{self.label}-class.rst" if inspect.isclass(self.value) else f"{self.label}.rst"


def entries_in(text: str) -> list[Entry]:
    return [Entry(*found) for found in re.findall(ENTRY, text)]


def page_of_name(entry: Entry, public: list[object]) -> str:
    """A page that shows one docstring, and for a class those of its methods and properties too."""
    title = entry.name if entry.prefix == "tl" else entry.label
    lines = [title, "=" * len(title), "", f".. currentmodule:: {MODULES[entry.prefix]}", ""]
    if inspect.isclass(kind := entry.value):
        directive = "autoexception" if issubclass(kind, Exception) else "autoclass"
        lines += [f".. {directive}:: {entry.name}", "   :members:"]
        lines += ["   :inherited-members: BaseException"]
        if kind.__base__ in public:
            lines += ["   :show-inheritance:"]
    else:
        lines += [f".. autofunction:: {entry.name}"]
    file = entry.source.replace("../", "")
    return "\n".join([*lines, "", f"The source is in :download:`{file} </{file}>`.", ""])


def stage_api_pages(stage: Path) -> list[Entry]:
    """Write the pages, and turn the links of the staged api.md towards them. Return the names."""
    text = (stage / API_PAGE).read_text("utf-8")
    entries = entries_in(text)
    folder = stage / API_FOLDER
    folder.mkdir()
    for entry in entries:
        page = page_of_name(entry, [each.value for each in entries])
        (folder / entry.page).write_text(page, "utf-8")

    def with_links(text: str, to_folder: str) -> str:
        return re.sub(
            ENTRY, lambda m: f"[`{m[1]}.{m[2]}`]({to_folder}{Entry(*m.groups()).page})", text
        )

    tasks = []
    for section in re.split(r"(?m)^## ", text)[1:]:
        task = re.sub(r"\W+", "_", section.partition("\n")[0].replace("'", "").lower())
        contents = _hidden_toctree([entry.page for entry in entries_in(section)])
        (folder / f"{task}.md").write_text(f"# {with_links(section, '')}{contents}", "utf-8")
        tasks.append(f"{folder.name}/{task}")
    overview = with_links(text, f"{folder.name}/") + _hidden_toctree(tasks)
    (stage / API_PAGE).write_text(overview, "utf-8")
    return entries


def _hidden_toctree(pages: list[str]) -> str:
    return "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def with_names_linked(text: str, page: Path, entries: list[Entry]) -> str:
    """A page in which each name such as `tl.bracket` leads to its own page."""
    folder = Path(os.path.relpath(API_FOLDER, page.parent))
    targets = {entry.label: (folder / entry.page).as_posix() for entry in entries}
    # A name may stand without `tl.`, unless another module has it too, or it is a plain word such
    # as `compare`, which may be a command or a field.
    names = [entry.name for entry in entries]
    targets |= {
        entry.name: targets[entry.label]
        for entry in entries
        if names.count(entry.name) == 1 and not re.fullmatch("[a-z]+", entry.name)
    }

    def linked(found: re.Match[str]) -> str:
        target = targets.get(found["label"])
        return f"[{found[0]}]({target})" if target else found[0]

    return re.sub(MENTION, linked, text)
