"""The command as a process of its own, in surroundings that are less than ideal."""

import gzip
import json
import os
import signal
import site
import subprocess
import sys
import venv
from functools import partial
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these surroundings are Linux's")
TABLE = "id,rate,loss\n1,0.5,100\n"
SCRIPT = [str(Path(sys.executable).with_name("tailloss"))]
MODULE = [sys.executable, "-m", "tailloss_core"]
AUDIT = ["audit", "t.csv", "--capital", "350"]
DECOYS = ["random", "signal", "socket", "numpy", "pandas", "papermill", "ipykernel_launcher"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A user's folder, with a table, and with modules that no command may import."""
    monkeypatch.chdir(tmp_path)
    Path("t.csv").write_text(TABLE)
    for name in DECOYS:
        Path(f"{name}.py").write_text(f"open({str(tmp_path / 'imported')!r}, 'w')")
    yield
    assert not (tmp_path / "imported").exists()


def run(*words, shell='"$@"', environment=None, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    command = ["sh", "-c", shell, "sh", *words]
    return subprocess.run(command, env=os.environ | (environment or {}), timeout=300, **options)


def assert_audited(done):
    assert (done.returncode, done.stdout[:15]) == (0, b"Verdict: passes"), done.stderr
    assert b"Traceback" not in (done.stderr or b"")
    assert "the capital passes" in Path("report.html").read_text("utf-8")


def test_python_m_imports_nothing_from_the_users_folder():
    assert_audited(run(*MODULE, *AUDIT))


@pytest.mark.parametrize(
    "words, own, expected",
    [
        (["tailloss", "audit"], {}, "1"),
        (["tailloss", "audit"], {"OPENBLAS_NUM_THREADS": "3"}, "3"),
        (["tailloss", "audit"], {"OMP_NUM_THREADS": "3"}, "None"),
        (["tailloss", "notebooks"], {}, "None"),
        (["script.py"], {}, "None"),
    ],
)
def test_only_the_command_limits_the_threads(words, own, expected, monkeypatch):
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.delenv(name, raising=False)
    code = (
        f"import os, sys; sys.argv = {words}; import tailloss_core\n"
        "print(os.environ.get('OPENBLAS_NUM_THREADS'))"
    )
    assert run(sys.executable, "-P", "-c", code, environment=own).stdout.split() == [
        expected.encode()
    ]


def test_an_audit_needs_no_jupyter_and_no_second_process():
    """A module that is None in `sys.modules` cannot be imported."""
    absent = ["IPython", "ipykernel", "jupyter_client", "nbformat", "papermill"]
    code = (
        f"import sys; sys.modules.update(dict.fromkeys({absent}))\n"
        "import multiprocessing; multiprocessing.process.BaseProcess.start = None\n"
        "from tailloss_core.cli import main; sys.exit(main())"
    )
    assert_audited(run(sys.executable, "-P", "-c", code, *AUDIT, "--against", "t.csv"))


def test_reproduce_imports_nothing_from_the_users_folder():
    assert run(*SCRIPT, "reproduce", "--only", "2", "--out", "out").returncode == 0


def test_a_checkout_runs_without_being_installed():
    """The environment has the libraries on its path, but not the .pth file that would add us."""
    venv.create("bare", symlinks=True)  # a copy of conda's Python would not find its libraries
    environment = {"PYTHONPATH": os.pathsep.join(site.getsitepackages())}
    words = ["audit", str(Path("t.csv").resolve()), "--capital", "350"]
    words += ["--out", str(Path("report.html").resolve())]
    python, checkout = Path("bare/bin/python").absolute(), Path(__file__).parents[2]
    assert_audited(run(python, *MODULE[1:], *words, environment=environment, cwd=checkout))


def test_a_latin_1_name_in_the_c_locale_with_a_long_tmpdir():
    name, temporary = b"Z\xfcrich.csv", Path("t" * 150).resolve()
    os.rename(b"t.csv", name)
    temporary.mkdir()
    environment = {"LC_ALL": "C", "PYTHONUTF8": "0", "TMPDIR": str(temporary)}
    done = run(*SCRIPT, "audit", name, "--capital", "350", environment=environment)
    assert_audited(done)
    assert b"Pr(S >= 350)" in done.stdout
    assert r"audit of Z\xfcrich.csv" in Path("report.html").read_text("utf-8")


def test_both_files_may_be_pipes():
    Path("rates.csv").write_text("id,rate\n1,0.5")
    words = ["audit", "-", "--capital", "350", "--occurrence", "/dev/fd/3"]
    assert_audited(run(*SCRIPT, *words, shell='cat rates.csv | (cat t.csv | "$@") 3<&0'))
    assert "/tmp" not in Path("report.html").read_text("utf-8").split("<img")[0]


def test_closed_or_broken_standard_error_costs_no_answer():
    assert_audited(run(*SCRIPT, *AUDIT, shell='"$@" 2>&-'))
    reader, writer = os.pipe()
    os.close(reader)
    exceed = ["exceed", "t.csv", "--at", "1", "--format", "json"]
    for done in (run(*SCRIPT, *exceed, stderr=writer), run(*SCRIPT, *exceed, shell='"$@" 2>&-')):
        assert (done.returncode, json.loads(done.stdout)["command"]) == (0, "exceed")
    os.close(writer)


@pytest.mark.parametrize("module", ["numpy", "pandas"])
def test_ctrl_c_while_a_library_loads(module):
    """The interrupt comes from within the import, so that it cannot miss."""
    Path("site").mkdir()
    Path(f"site/{module}.py").write_text(
        f"import os, time\ntry:\n    os.kill(os.getpid(), {signal.SIGINT:d}); time.sleep(60)\n"
        "except KeyboardInterrupt:\n    raise ImportError"
    )
    # A test run that was started in the background ignores Ctrl-C, and would pass that on.
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    shell = 'PYTHONPATH="site${PYTHONPATH:+:$PYTHONPATH}" "$@"'
    done = run(*SCRIPT, *AUDIT, shell=shell, preexec_fn=heeding)
    assert (done.returncode, done.stderr) == (130, b"tailloss: interrupted\n")


@pytest.mark.parametrize("kilobytes", [2_500_000, 2_650_000])
def test_a_gzip_that_outgrows_the_memory(kilobytes):
    """The text fits, but its table does not. Arrow 16 aborts if it is left to find that out."""
    Path("big.gz").write_bytes(gzip.compress((b"1," + b"1" * 998 + b"\n") * 10_000) * 190)
    one_thread = {"OPENBLAS_NUM_THREADS": "1"}
    words = ["exceed", "big.gz", "--at", "1"]
    done = run(*SCRIPT, *words, shell=f'ulimit -v {kilobytes}; "$@"', environment=one_thread)
    assert done.returncode == 2
    assert b"big.gz does not fit in the memory" in done.stderr
