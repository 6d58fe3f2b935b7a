import pytest


@pytest.fixture
def run(run):
    """Each wrapped remark is put back on one line, so that a test can look for a phrase in it."""

    def run_command(line, as_shown=False):
        status, out, err = run(line)
        return status, out, err if as_shown else err.replace("\n  ", " ")

    return run_command
