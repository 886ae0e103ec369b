"""The entry point: run a subcommand, and turn what goes wrong into one message and exit code 2."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import polars as pl
import typer

from bullwhip_polars import _startup
from bullwhip_polars.cli import messages, repeats
from bullwhip_polars.cli.commands import command_line
from bullwhip_polars.errors import BullwhipError, BullwhipWarning, called_by
from bullwhip_polars.files.intake.missing_columns import IncompleteCallError

# Click's UsageError. Typer has its own copy of Click in some releases, and exports neither.
_UsageError = typer.BadParameter.__mro__[1]
_WRONG_CALL = 2


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and give its exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    # A damaged file can make Polars panic, and its Rust backtrace would bury our message.
    os.environ["RUST_BACKTRACE"] = "0"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", BullwhipWarning)
        warnings.showwarning = messages.show_warning
        try:
            _startup.finish()
            command = command_line(arguments)
            repeats.check(command, arguments)
            with called_by(_caller(command, arguments)):
                code = command.main([*arguments] or ["--help"], "bullwhip", standalone_mode=False)
        except (KeyboardInterrupt, typer.Abort):
            return _startup.INTERRUPTED
        except (Exception, pl.exceptions.PanicException) as error:
            if (message := _explanation(error)) is None:
                raise
            messages.error(message, _completed(arguments, error))
            return _WRONG_CALL
    return int(code or 0)


def _caller(application: Any, arguments: Sequence[str]) -> messages.CommandLine:
    """Messages will name only the flags that the subcommand has."""
    command = application.commands.get(arguments[0]) if arguments else None
    return messages.CommandLine({each.name for each in command.params} if command else None)


def _completed(arguments: Sequence[str], error: BaseException) -> list[str]:
    """The call with the flags that it lacks, if any are known."""
    if not isinstance(error, IncompleteCallError) or not error.flags:
        return []
    added = (word for name, *value in error.flags for word in (messages.as_flag(name), *value))
    return ["bullwhip", *arguments, *added]


def _explanation(error: BaseException) -> str | None:
    """The message for an error, or None for a bug in this program, which keeps its traceback."""
    if isinstance(error, _UsageError):
        return _usage(error)
    if isinstance(error, BullwhipError | OSError):
        # Polars adds its plan to an error that was raised inside a query.
        return str(error).partition("\n\nThis error occurred")[0]
    if isinstance(error, MemoryError):
        return "Out of memory. Narrow the range with --since and --until, or use fewer keys."
    if isinstance(error, pl.exceptions.PolarsError | pl.exceptions.PanicException):
        reason = next(iter(str(error).splitlines()), "").rstrip(".")
        return f"The data could not be processed ({reason}). A file may be cut short or corrupt."
    return None


def _usage(error: BaseException) -> str:
    message = getattr(error, "format_message", error.__str__)().rstrip()
    message += "" if message.endswith((".", "?", "?)")) else "."
    if "extra argument" in message:
        message += " Put a glob in quotes, and repeat a flag for each item of a list."
    command = getattr(getattr(error, "ctx", None), "command_path", "bullwhip")
    return f"{message} See '{command} --help'."
