"""Runs that are interrupted, that meet a full disk, or that share a folder."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from tailloss_core.cli import main
from tailloss_core.compendium import files
from tailloss_core.compendium.runner import publish

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these faults are Linux's")
COMMAND = [sys.executable, "-m", "tailloss_core"]
EXAMPLE = str(files.DATA / "example.csv")
AUDIT = ["audit", "-", "--capital", "30m"]
REPRODUCE = ["reproduce", "--only", "6.1", "-p", "table", EXAMPLE, "--out", "out"]


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def is_kernel(process):
    with suppress(psutil.Error):
        return "ipykernel" in " ".join(process.cmdline())
    return False


def has_loaded_scipy(kernel):
    """It does so early in a notebook. After a fixed delay, a quick machine would have finished."""
    return "/scipy/" in Path(f"/proc/{kernel.pid}/maps").read_text()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def heed_signals():
    """A test run that was started in the background ignores some, and would pass that on."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


def start(words, folder, **options):
    """The command in a session of its own, as under a terminal."""
    (folder / "tmp").mkdir()
    with open(EXAMPLE) as table:
        return subprocess.Popen(
            [*COMMAND, *words],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder / "tmp")},
            stdin=table,
            start_new_session=True,
            preexec_fn=heed_signals,
            **options,
        )


def start_until_its_kernel(words, folder):
    """The running command, and its processes, with the kernel last."""
    run = start(words, folder)
    command = psutil.Process(run.pid)
    wait_until(lambda: any(map(is_kernel, command.children(recursive=True))))
    return run, sorted(command.children(recursive=True), key=is_kernel)


@pytest.mark.parametrize("number, within_a_cell", [(signal.SIGHUP, True), (signal.SIGTERM, False)])
def test_a_signal_leaves_no_process_and_no_file(number, within_a_cell, tmp_path):
    run, processes = start_until_its_kernel(REPRODUCE, tmp_path)
    if within_a_cell:
        wait_until(lambda: has_loaded_scipy(processes[-1]))
    os.killpg(run.pid, number)
    os.killpg(run.pid, number)  # a closing terminal and its shell each send one
    assert run.wait(60) == 130
    assert not alive(processes[-1])
    wait_until(lambda: not any(map(alive, processes)))
    assert {path.name for path in tmp_path.rglob("*")} <= {"tmp", "out"}


@pytest.mark.parametrize("number, delay", [(signal.SIGHUP, 0.3), (signal.SIGINT, 0)])
def test_a_signal_ends_an_audit_quietly_and_leaves_the_earlier_report(number, delay, tmp_path):
    earlier = '<!DOCTYPE html><meta name="tailloss-report-format" content="1">'
    (tmp_path / "report.html").write_text(earlier)
    with start(AUDIT, tmp_path, stderr=subprocess.PIPE, text=True) as run:
        # The reader's report is printed just before the calculations start.
        assert run.stderr.readline().startswith("Source: standard input")
        time.sleep(delay)
        os.killpg(run.pid, number)
        os.killpg(run.pid, number)
        remarks = run.stderr.read()
    assert run.returncode == 130
    assert remarks.endswith("tailloss: interrupted\n") and "Traceback" not in remarks
    assert {path.name for path in tmp_path.rglob("*")} == {"tmp", "report.html"}
    assert (tmp_path / "report.html").read_text() == earlier


def test_a_command_that_is_killed_outright_leaves_no_kernel(tmp_path):
    run, processes = start_until_its_kernel(REPRODUCE, tmp_path)
    run.kill()
    run.wait()
    wait_until(lambda: not any(map(alive, processes)))
    assert not list(tmp_path.rglob("figure_2.png"))


def test_a_run_keeps_the_record_of_one_that_finished_meanwhile(tmp_path, monkeypatch):
    def reproduce(section):
        return main(
            ["reproduce", "--only", section, "-p", "table", EXAMPLE, "--out", str(tmp_path)]
        )

    def with_another_meanwhile(*arguments):
        monkeypatch.setattr(publish, "run_all", run_all)
        assert reproduce("1") == 0
        return run_all(*arguments)

    run_all = publish.run_all
    monkeypatch.setattr(publish, "run_all", with_another_meanwhile)
    assert reproduce("2") == 0
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert list(manifest["notebooks"]) == ["01_introduction", "02_event_loss_table"]


def test_a_run_that_cannot_write_says_why(tmp_path):
    """A limit on the size of a file stands in for a full disk."""
    limited = ["sh", "-c", 'ulimit -f 40; exec "$@"', "sh", *COMMAND, *REPRODUCE]
    # Under that limit Python would cache half a compiled module, and spoil it for every later run.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(limited, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert "06_1_merging.ipynb failed: " in done.stderr and "File too large" in done.stderr
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    "line",
    [
        f"exceed {EXAMPLE} --at 1m --plot a.png",
        f"audit {EXAMPLE} --capital 30m",
        "notebooks course",
    ],
)
def test_a_full_disk_is_a_failure_of_the_system_and_not_bad_input(
    line, tmp_path, monkeypatch, capsys
):
    def write_until_full(path, content):
        if path.name.startswith((".a.png", ".report.html", ".03")):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write_bytes(path, content)

    write_bytes = Path.write_bytes
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Path, "write_bytes", write_until_full)
    assert main(line.split()) == 1
    assert "No space left on device" in capsys.readouterr().err
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_an_answer_that_cannot_be_printed_is_a_failure():
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "ep", EXAMPLE], stdout=full, env=environment)
    assert done.returncode == 1
