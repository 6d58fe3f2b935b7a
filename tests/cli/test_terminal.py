import re
import threading

from tailloss_core.cli import terminal


def test_long_work_shows_what_it_is_doing_and_short_work_nothing(capsys, monkeypatch):
    with terminal.Progress() as progress:
        progress.doing("Quick")
    monkeypatch.setattr(terminal, "PATIENCE", 0)
    asked = threading.Event()
    with terminal.Progress() as progress:
        progress.doing(lambda: asked.set() or "Slow")
        asked.wait(60)
    assert re.fullmatch(r"\[\d+ s\] Slow \.\.\.\n", capsys.readouterr().err)
