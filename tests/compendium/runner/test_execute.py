import nbformat
import pytest

from tailloss_core.compendium.files import NotebookFailed
from tailloss_core.compendium.runner import execute


def run_with_deaths(deaths, folder, monkeypatch):
    """The first kernels exit at once, as one does whose port has been taken."""
    tally = folder / "starts"
    dying = f"f = open({str(tally)!r}, 'a'); f.write('x'); f.flush(); assert f.tell() > {deaths}"
    monkeypatch.setattr(execute, "KERNEL_SCRIPT", dying + execute.KERNEL_SCRIPT)
    cells = [nbformat.v4.new_code_cell("print(6 * 7)")]
    metadata = {"language_info": {"name": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), folder / "a.ipynb")
    run = execute.Run(folder / "a.ipynb", folder / "b.ipynb", {}, folder, 60)
    run.start()
    return run.result()


def test_a_kernel_that_dies_on_starting_is_started_again(tmp_path, monkeypatch):
    assert run_with_deaths(1, tmp_path, monkeypatch).cells[0].outputs[0].text == "42\n"
    assert (tmp_path / "starts").read_text() == "xx"


def test_a_kernel_that_never_starts_is_reported(tmp_path, monkeypatch):
    with pytest.raises(NotebookFailed, match="a.ipynb failed: .* died"):
        run_with_deaths(99, tmp_path, monkeypatch)
    assert (tmp_path / "starts").read_text() == "xxx"
