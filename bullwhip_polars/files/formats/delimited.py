"""CSV and its kin.

Polars reads a regular file lazily. It pads short rows, and loses rows between stray quotes,
without a word, so every line is first matched against the CSV grammar. Files that fail the
match go to the standard library's parser, which is slower and says where the trouble is.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import polars as pl

from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files.formats import decoding
from bullwhip_polars.files.layout import breaks, page
from bullwhip_polars.files.layout.footer import TAIL, find_footer, report_footer
from bullwhip_polars.files.layout.header import Header
from bullwhip_polars.files.layout.header_search import HEAD, find_header
from bullwhip_polars.files.layout.row import PageRow
from bullwhip_polars.files.messages import counted, quoted, too_large
from bullwhip_polars.files.options import ScanOptions, fold
from bullwhip_polars.files.table import ROW, FileTable

# In order of preference: a comma also turns up in titles and numbers.
_SEPARATORS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\r?\n', re.IGNORECASE)
_BATCH = 50_000


class _Body(NamedTuple):
    cells: pl.LazyFrame
    #: The rows among them that may be titles or repeated headers.
    odd: list[PageRow]


def read(text: decoding.TextFile, options: ScanOptions) -> FileTable:
    start = text.start().decode(errors="ignore")
    declared = _DECLARATION.match(start)
    if declared:
        start = "\n" + start[declared.end() :]
    separator = options.separator or (declared[1] if declared else _separator(start, options))
    header = find_header(_first_rows(start, separator, options), text.name, options)
    body = _scan_regular(text, separator, header) or _parse_irregular(text, separator, header)
    return page.table(body.cells, header, body.odd, decimal_point=separator == ",")


def _first_rows(start: str, separator: str, options: ScanOptions) -> list[PageRow]:
    reader = csv.reader(io.StringIO(start), delimiter=separator, skipinitialspace=True)
    rows, number = [], 1
    try:
        for cells in islice(reader, HEAD + (options.header_row or 0)):
            rows.append(PageRow.of(number, cells))
            number = reader.line_num + 1
    except csv.Error:
        pass  # The full read reports it, with its row.
    return [row for row in rows if row.filled]


def _separator(start: str, options: ScanOptions) -> str:
    """The one that brings out the names asked for, and splits the most rows evenly."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for row in _first_rows(start, separator, options) if len(row.cells) > 1]
        named = (len(options.headings & {*map(fold, row.filled)}) for row in rows)
        widths = Counter(len(row.cells) for row in rows)
        return max(named, default=0), max(widths.values(), default=0)

    best = max(_SEPARATORS, key=merit)
    return best if any(merit(best)) else ","


def _scan_regular(text: decoding.TextFile, separator: str, header: Header) -> _Body | None:
    """A lazy scan, if each line from the header to the last row of data is one whole row."""
    mark = f"\\x{ord(separator):02x}"
    field = f'(?:"(?:[^"]|"")*"|[^"{mark}]*)'
    whole = f'^\ufeff?{field}(?:{mark}{field}){{{header.width - 1}}}(?:{mark}(?:""| *))*$'
    line, row = pl.col("line"), pl.col(ROW)
    nothing = rf'^(?:[\s{mark}]|"")*$'
    blank = line.str.contains(nothing)
    is_broken = ~line.str.contains(whole)
    lines = pl.scan_lines(text.source, glob=False).with_row_index(ROW, 1)
    lines = lines.filter(row >= header.row.number)
    try:
        odd = (
            lines.filter(is_broken | line.str.contains(f"{nothing}|{breaks.pattern(header, mark)}"))
            .with_columns(blank=blank, broken=is_broken & ~blank)
            .collect(engine="streaming")
        )
    except pl.exceptions.ComputeError:
        return None  # So many columns that the pattern does not compile.
    if (odd["broken"] & odd["line"].str.contains('"', literal=True)).any():
        return None

    filled = ~row.is_in(odd.filter("blank")[ROW].implode())
    ending = lines.filter(filled).tail(TAIL).collect(engine="streaming")
    tail = _parsed(ending, separator)
    footer = find_footer(tail, header)
    last = footer[0].number - 1 if footer else tail[-1].number
    odd = odd.filter(row <= last)
    if odd["broken"].any():
        return None
    report_footer(footer, header)

    names = page.cell_names(max(len(header.row.cells), header.width))
    cells = pl.scan_csv(
        text.source,
        glob=False,
        has_header=False,
        separator=separator,
        skip_lines=header.row.number - 1,
        schema=dict.fromkeys(names, pl.String),
        truncate_ragged_lines=True,
    )
    cells = cells.with_row_index(ROW, header.row.number).filter(
        row.is_between(header.row.number + 1, last)
    )
    others = _parsed(odd.filter(~pl.col("blank"), row > header.row.number), separator)
    return _Body(cells.filter(filled) if odd["blank"].any() else cells, others)


def _parsed(lines: pl.DataFrame, separator: str) -> list[PageRow]:
    return [
        PageRow.of(number, next(csv.reader([content], delimiter=separator)))
        for number, content in lines.select(ROW, "line").iter_rows()
    ]


def _parse_irregular(text: decoding.TextFile, separator: str, header: Header) -> _Body:
    """Parse a file that Polars could misread, with the standard library and in batches."""
    schema = {ROW: pl.UInt32, **dict.fromkeys(page.cell_names(header.width), pl.String)}

    odd: list[PageRow] = []

    def frame(rows: list[PageRow]) -> pl.DataFrame:
        values = []
        for row in rows:
            if breaks.kind_of(row, header):
                odd.append(row)
            else:
                _check_width(row, header)
                values.append((row.number, *row.cells[: header.width]))
        return pl.DataFrame(values, schema, orient="row")

    frames, pending = [], []
    for row in _rows(text, separator, header):
        pending.append(row)
        if len(pending) == _BATCH + TAIL:
            frames.append(frame(pending[:_BATCH]))
            del pending[:_BATCH]
            if text.size > decoding.MOST_BYTES:
                why = "it has stray quotes, uneven rows or line breaks inside cells"
                raise too_large(text.name, why, decoding.MOST_BYTES)
    footer = find_footer(pending[-TAIL:], header)
    frames.append(frame(pending[: len(pending) - len(footer)]))
    report_footer(footer, header)
    return _Body(pl.concat(frames).lazy(), odd)


def _rows(text: decoding.TextFile, separator: str, header: Header) -> Iterator[PageRow]:
    """The rows below the header that hold anything."""
    padding = re.compile(f'" +(?={re.escape(separator)}|$)')
    number = header.row.number
    with io.TextIOWrapper(text.open(), "utf-8-sig") as stream:
        lines = (padding.sub('"', line) for line in islice(stream, number - 1, None))
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                row = PageRow.of(number, cells)
                if number > header.row.number and any(row.cells):
                    yield row
                number = header.row.number + reader.line_num
        except csv.Error:
            raise BullwhipError(
                f"{text.name}, row {number}: a quote opens a cell and does not close it within "
                f"{csv.field_size_limit():,} characters. The file "
                'may be cut short; if not, write a quote inside a quoted cell as "".'
            ) from None


def _check_width(row: PageRow, header: Header) -> None:
    if len(row.cells) < header.width:
        fix = "The file may be cut short, or a separator is missing."
    elif any(row.cells[header.width :]):
        fix = "Put quotes around cells that hold the separator, or name the extra column."
    else:
        return
    raise BullwhipError(
        f"{header.file}, row {row.number}: {quoted(' | '.join(row.cells))} has "
        f"{counted(len(row.cells), 'cell')}, and the header has {header.width}. {fix}"
    )
