import re
import threading

from tailloss_core.cli.common import terminal


def test_long_work_shows_what_it_is_doing_and_short_work_nothing(monkeypatch):
    lines = []
    told = threading.Event()

    def tell(line):
        lines.append(line)
        told.set()

    monkeypatch.setattr(terminal, "tell", tell)
    with terminal.Progress() as progress:
        progress.doing("Quick")
    monkeypatch.setattr(terminal, "PROGRESS_DELAY_SECONDS", 0)
    with terminal.Progress() as progress:
        progress.doing("Slow")
        told.wait(60)
    (line,) = lines
    assert re.fullmatch(r"\[\d+ s\] Slow \.\.\.", line)
