"""Rules for the whole test run: no network, and no quiet skipping."""

import os
from functools import partial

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
