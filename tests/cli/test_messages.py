import io
import sys
import threading

import pytest
from rich.console import Console

from bullwhip_polars.cli import messages
from bullwhip_polars.errors import Message


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (Message("Add it to `group_by`."), "Add it to --group-by."),
        (Message("Say `decimal=,` or `sheet={}`.", "Q1 a"), "Say --decimal , or --sheet 'Q1 a'."),
        (Message("{} is odd.", "`sheet`"), "`sheet` is odd."),
        (Message("It is odd. Set `pack`. Mend it[, or set `size`]."), "It is odd. Mend it."),
    ],
)
def test_options_become_the_flags_that_a_command_has(message, expected):
    assert message.worded(messages.CommandLine(["group_by", "decimal", "sheet"])) == expected


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.drawn = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "50%" in text:
            self.drawn.set()
        return super().write(text)


@pytest.fixture
def terminal(monkeypatch):
    terminal = Terminal()
    monkeypatch.setattr(
        messages, "_console", Console(file=terminal, force_interactive=True, _environ={})
    )
    return terminal


def test_slow_work_gets_a_bar(terminal, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(messages, "PATIENCE", 0)
    with messages.progress("Computing") as advance:
        advance(0.5)
        assert terminal.drawn.wait(30)


def test_quick_work_gets_none(terminal, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr(messages, "PATIENCE", 600)
    with messages.progress("Computing") as advance:
        advance(0.5)
    assert terminal.getvalue() == ""
