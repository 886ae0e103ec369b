"""Notes, warnings, errors and progress, all on standard error."""

import re
import shlex
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from bullwhip_polars.errors import Caller
from bullwhip_polars.files.messages import Note
from bullwhip_polars.files.sources.redaction import redacted

#: Seconds of work before a progress bar appears.
PATIENCE = 0.5

# Controls, line breaks, lone surrogates, and the marks that reverse the direction of text.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")

_console = Console(stderr=True, highlight=False)


def printable(text: str) -> str:
    """Text with anything that a terminal would act on spelled out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shell_word(text: str) -> str:
    """Quote a word for the shell. One with single quotes, such as SQL, goes in double quotes."""
    if "'" in text and not re.search(r'["$`!\\]', text):
        return f'"{text}"'
    return shlex.quote(text)


def as_flag(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


@dataclass(frozen=True)
class CommandLine(Caller):
    """Someone at the command line, for whom `group_by` is --group-by."""

    def spell(self, option: str, value: object = None) -> str:
        flag = as_flag(self.names.get(option, option))
        return flag if value is None or value is True else f"{flag} {shell_word(str(value))}"


def note(message: str) -> None:
    _say("note:", "cyan", message)


def answer(question: str, text: str) -> None:
    _say(question, "green", text)


def warning(message: str) -> None:
    _say("warning:", "yellow", message)


def error(message: str, command: Sequence[str] = ()) -> None:
    """A command to start from comes last, unbroken, so that it can be copied."""
    line = " ".join(map(shell_word, command))
    if not command:
        _say("error:", "red", message)
    elif sys.stderr.isatty():
        _say("error:", "red", f"{message} Start from:")
        _console.print(Text(printable(redacted(f"  {line}")), "bold"), soft_wrap=True)
    else:
        _say("error:", "red", f"{message} Start from: {line}")


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """A stand-in for `warnings.showwarning`."""
    (note if isinstance(message, Note) else warning)(str(message))


def _say(label: str, colour: str, message: str) -> None:
    shown = printable(redacted(message))
    text = Text.assemble((f"{label} ", f"bold {colour}"), shown)
    # In a log, a message is one line.
    _console.print(text, soft_wrap=not sys.stderr.isatty())


@contextmanager
def progress(task: str) -> Iterator[Callable[[float], None] | None]:
    """On a terminal, slow work gets a bar, and this yields a callback for the share done."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = TextColumn(task), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(
        *columns, console=_console, transient=True, redirect_stdout=False, redirect_stderr=False
    )
    line = bar.add_task(task, total=None)
    timer = threading.Timer(PATIENCE, bar.start)
    timer.start()
    try:
        yield lambda done: bar.update(line, total=1, completed=done)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
