import io
import sys
import threading

import pytest
from rich.console import Console

from bullwhip_polars.cli import messages


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("Add it to `group_by`.", "Add it to --group-by."),
        ("Say `date_format='dmy'` or `decimal=','`.", "Say --date-format dmy or --decimal ,."),
        ("Try `sheet='Q1 sales'`.", "Try --sheet 'Q1 sales'."),
        ("Read `orders_variance`.", "Read orders_variance."),
        ("Use `product_contributions`.", "Use bullwhip product-contributions."),
    ],
)
def test_keywords_become_flags(message, expected):
    assert messages.with_flags(message) == expected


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
