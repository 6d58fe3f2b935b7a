"""Rules for the whole test run: no network, and no quiet skipping."""

import os
import shutil
import sys
from functools import partial

import matplotlib
import nbval.kernel
import pytest

os.environ["TAILLOSS_OFFLINE"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads spin, and slow the other tests

from tailloss_core.compendium.datasets.hurricanes import TableUnavailable, us_hurricanes  # noqa: E402
from tailloss_core.compendium.runner.execute import until_a_kernel_starts  # noqa: E402

nbval.kernel.start_new_kernel = partial(until_a_kernel_starts, nbval.kernel.start_new_kernel)

NO_TABLE = (
    "the real hurricane table is not here: notebooks ran on the synthetic table, "
    "and their stored numbers were NOT compared"
)
missed = pytest.StashKey[list]()


def real_table():
    try:
        return us_hurricanes()
    except TableUnavailable:
        return None


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    config.stash[missed] = []
    if config.getoption("nbval", False):
        config.option.nbval_current_env = True
        if real_table() is None:
            config.option.nbval, config.option.nbval_lax = False, True
            config.stash[missed].append(NO_TABLE)


@pytest.fixture(scope="session")
def hurricanes():
    table = real_table()
    if table is None:
        pytest.skip("comparison with the real hurricane table, which is not here")
    return table


@pytest.fixture(autouse=True)
def scratch_folder_for_doctests(request):
    """An example runs beside a copy of `data/`, so that it can save files, and opens no window."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    folder = request.getfixturevalue("tmp_path")
    shutil.copytree(request.config.rootpath / "data", folder / "data")
    monkeypatch = request.getfixturevalue("monkeypatch")
    if "TAILLOSS_DATA" in os.environ:
        monkeypatch.setenv("TAILLOSS_DATA", os.path.abspath(os.environ["TAILLOSS_DATA"]))
    monkeypatch.chdir(folder)
    matplotlib.use("agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    notes = session.config.stash[missed]
    if skipped := reporter.stats.get("skipped"):
        notes.append(f"{len(skipped)} tests, for the reasons listed below")
    if notes and os.environ.get("CI", "").lower() in ("1", "true"):
        notes.append("in CI a skip is a failure")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    for note in config.stash[missed]:
        terminalreporter.write_line(f"SKIPPED: {note}", yellow=True, bold=True)
