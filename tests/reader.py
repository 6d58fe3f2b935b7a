"""A notebook run in this process, which is quicker than a kernel and shows every warning."""

import contextlib
import io
import warnings
from unittest import mock

import nbformat

from tailloss_core.compendium import files

NOTEBOOKS = {path.stem: nbformat.read(path, 4) for path in files.notebooks()}
# The lectures are the numbered notebooks, and two of those that go beyond the paper.
LECTURES = [name for name in NOTEBOOKS if name[0].isdigit()]
LECTURES += ["why_the_interval_holds", "clusters_and_fat_tails"]


def tags(cell):
    return cell.metadata.get("tags", [])


def tagged(name, tag):
    return [cell for cell in NOTEBOOKS[name].cells if tag in tags(cell)]


class Reader:
    """Runs a notebook from the top. `text` is all that it showed, and `figures` all that it drew."""

    def __init__(self, name, **parameters):
        self.name = name
        self.variables = {}
        self.text = ""
        self.figures = []
        for cell in NOTEBOOKS[name].cells:
            if cell.cell_type == "code" and "nbval-ignore-output" not in tags(cell):
                self.text += self.run(cell.source)
            if "parameters" in tags(cell):
                assert parameters.keys() <= self.variables.keys()
                self.variables |= parameters

    def run(self, code):
        """What some more code shows. A warning that a reader would see raw is an error."""
        with (
            contextlib.redirect_stdout(io.StringIO()) as shown,
            mock.patch("tailloss_core.compendium.study.display", self._display),
            mock.patch("tailloss_core.compendium.lectures.lecture.display", self._display),
            mock.patch("tailloss_core.compendium.figures.explorer.display", self._display),
            mock.patch("tailloss_core.compendium.study.render", self._render),
            warnings.catch_warnings(record=True) as raised,
        ):
            warnings.simplefilter("always")
            exec(code, self.variables)
        raw = [w for w in raised if w.category.__name__ != "AccuracyWarning"]
        assert [str(w.message) for w in raw if not issubclass(w.category, DeprecationWarning)] == []
        return shown.getvalue()

    def _display(self, bundle, **_):
        print(bundle.get("text/html") or bundle["text/plain"])

    def _render(self, figure, *_):
        self.figures.append(figure)
        return b""
