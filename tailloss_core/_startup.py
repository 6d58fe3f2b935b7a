"""What the `tailloss` command must do before NumPy loads. For a library's user it does nothing."""

import os
import sys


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
    import signal

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _leave_quietly)
