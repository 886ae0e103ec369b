"""Where a result goes: standard output or a file."""

import io
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from bullwhip_polars.cli import messages, tables
from bullwhip_polars.cli.flags import Output
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import atomic, writing
from bullwhip_polars.files.messages import counted
from bullwhip_polars.files.sources.urls import Place, is_url


def check_destination(output: Output, inputs: Iterable[Place]) -> None:
    if output.output is None:
        return
    atomic.check_destination(output.output, inputs)
    writing.writer_for(output.output)
    if output.format and Path(output.output).suffix.lower() != f".{output.format}":
        raise BullwhipError(
            f"--format {output.format} does not fit {output.output}. A file's format comes from "
            "its name, so leave --format out."
        )


def show(result: pl.DataFrame, output: Output, keys: Sequence[str]) -> None:
    if result.is_empty():
        messages.warning(
            "The result has no rows. See that the file has values in whole periods between "
            "--since and --until, or set --partial keep."
        )
    if _is_table(output):
        echo(tables.render(writing.flattened(result), keys, width()))
    else:
        _deliver(result, output)


def show_findings(findings: pl.DataFrame, output: Output) -> None:
    if not _is_table(output):
        _deliver(findings, output)
        return
    entries = [
        f"{code} ({count:,})\n{paragraph(messages.printable(text), indent='  ')}"
        for code, count, text in findings.iter_rows()
    ]
    echo("\n\n".join(entries) or "No findings.")


def show_text(text: str) -> None:
    """A paragraph for each line on a terminal; otherwise the lines as they are."""
    lines = [messages.printable(line) for line in text.split("\n")]
    echo("\n\n".join(map(paragraph, lines)) if sys.stdout.isatty() else "\n".join(lines))


def width() -> int:
    """The terminal's, or $COLUMNS, or 80."""
    return shutil.get_terminal_size().columns


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text,
        min(width(), 100),
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def echo(text: str) -> None:
    with _standard_output():
        print(text)


def _is_table(output: Output) -> bool:
    return output.output is None and output.format in (None, "table")


def _deliver(result: pl.DataFrame, output: Output) -> None:
    if output.output is not None:
        with messages.progress("Writing"):
            if is_url(output.output):
                atomic.sink_parquet(result.lazy(), output.output)
            else:
                writing.write(result, output.output)
        messages.note(f"Wrote {counted(len(result), 'row')} to {output.output}.")
        return
    write = writing.write_csv if output.format == "csv" else writing.write_json
    if sys.stdout.isatty():
        if output.format == "csv":
            # Spell out line breaks in keys now. In the CSV text they would look like the ends of
            # rows.
            result = writing.flattened(result)
            result = result.with_columns(writing.TEXT.cast(pl.String).str.replace_all("\n", r"\n"))
            result = result.rename(messages.printable)
        write(result, held := io.BytesIO())
        echo("\n".join(map(messages.printable, held.getvalue().decode().split("\n")[:-1])))
    else:
        with _standard_output():
            write(result, sys.stdout.buffer)


@contextmanager
def _standard_output() -> Iterator[None]:
    """A reader such as `head` may stop early, which is no error."""
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more on exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise BullwhipError(f"Cannot write the result: {error.strerror}.") from None
