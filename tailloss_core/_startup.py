"""What the `tailloss` command must do before NumPy loads. For a library's user it does nothing."""

import gc
import os
import sys

# The garbage collector looks for cycles once in so many new objects. Python's own 700 would have it
# search the libraries again and again while they load.
OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _is_the_command() -> bool:
    if "multiprocessing" in sys.modules:  # one of our own workers, which copies the arguments
        return False
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module to run
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "tailloss_core"
    return os.path.basename("".join(sys.argv[:1])) in ("tailloss", "tailloss.exe")


def _leave_quietly(*_: object) -> None:
    """Ctrl-C within an import would end in a traceback, and there is nothing to tidy up yet."""
    try:
        os.write(2, b"tailloss: interrupted\n")
    finally:
        os._exit(130)


if _is_the_command():
    # `python -m` looks in the working folder first, where a user's random.py would replace Python's.
    if sys.argv[0] == "-m" and not sys.flags.safe_path:
        _folder = sys.path.pop(0)
        if __file__.startswith(os.path.join(_folder, "tailloss_core", "")):
            sys.path.append(_folder)  # our workers must find this checkout too
    # JupyterLab brings this grammar, and jsonschema then takes two seconds to load it, for a format
    # that no notebook has. None makes it absent.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # Our matrices are too small for threads, which spin while they wait. A user's own setting stands,
    # and the kernels that `notebooks` starts are the user's.
    if "OMP_NUM_THREADS" not in os.environ and sys.argv[1:2] != ["notebooks"]:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import signal

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _leave_quietly)
