"""A key whose series is the sum of others, such as a region among its countries."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from bullwhip_polars.errors import Message
from bullwhip_polars.files.layout.subtotals import FIRST_ROWS
from bullwhip_polars.files.messages import listed, quoted, sql_name, sql_text, warn
from bullwhip_polars.files.options import ScanOptions, find
from bullwhip_polars.files.table import FileTable, col
from bullwhip_polars.files.values import keys, kinds, numbers
from bullwhip_polars.files.values.cells import TOTAL
from bullwhip_polars.numerics import Floats, Ints

_MANY_KEYS, _MOST_KEYS = 10, 300
_FEWEST_PERIODS = 4
#: The share by which a published total may miss the sum of its parts.
_ROUNDING = 0.01


def warn_of_summing_keys(table: FileTable, options: ScanOptions) -> None:
    """Warn of such keys in any column of labels. Only the first rows of text files and workbooks
    are searched."""
    columns = table.columns
    dates, amounts = (
        [own for name in names if (own := find(name, columns))]
        for names in (options.date_parts or options.dates, [*options.numbers, options.quantity])
    )
    if table.typed or not dates or not amounts:
        return
    named = {find(name, columns) for name in [*options.keys, options.wide or ""]}
    taken = {*dates, *amounts, find(options.split_by or "", columns)}
    sample = table.frame.head(kinds.SAMPLE // 10).collect()
    labels = [
        one.name
        for one in sample
        if one.name not in taken and (one.name in named or kinds.of(one) == "text")
    ]
    if not labels:
        return
    cells = table.frame.head(FIRST_ROWS).select(
        *(keys.as_text(col(name).cast(pl.String)).alias(name) for name in [*labels, amounts[0]]),
        _bw_period=pl.struct(map(col, dates)).rank("dense") - 1,
    )
    rows = cells.collect()
    values = min(numbers.either_way(rows[amounts[0]]), key=pl.Series.null_count).fill_null(0)
    for name in labels:
        _warn(table, name, rows[name].alias(""), rows["_bw_period"].to_numpy(), values.to_numpy())


def _warn(table: FileTable, column: str, labels: pl.Series, periods: Ints, values: Floats) -> None:
    names = labels.drop_nulls().unique(maintain_order=True)
    if len(names) < 2:
        return
    # A total with withheld parts does not add up, so a name such as "Total" is enough too.
    found = names.filter(names.str.contains(f"(?i)^(?:{TOTAL.pattern})$")).to_list()
    if len(names) <= _MOST_KEYS and np.isfinite(values).all():
        codes = labels.cast(pl.Enum(names)).to_physical().cast(pl.Int64).fill_null(len(names))
        series = np.zeros((len(names) + 1, periods.max() + 1))
        np.add.at(series, (codes.to_numpy(), periods), values)
        found = [*dict.fromkeys([*(names[at] for at in _summing(series[:-1])), *found])]
    if found:
        condition = f"{sql_name(column)} NOT IN ({', '.join(map(sql_text, found))})"
        warn(
            Message(
                "{}: in {}, {} {} to add up other rows, which a total over all rows counts twice. "
                "Leave {} out with `where={}`.",
                table.name,
                quoted(column),
                listed(found),
                "seems" if len(found) == 1 else "seem",
                "it" if len(found) == 1 else "them",
                condition,
            )
        )


def _summing(series: Floats) -> Iterator[int]:
    """The rows that are the sum of two or more others."""
    live = np.flatnonzero(np.count_nonzero(series, axis=1) > 0)
    series = series[live]
    running = np.vstack([np.zeros(series.shape[1]), np.cumsum(series, axis=0)])
    subsets = _subsets(series)
    for at, own in enumerate(series):
        if np.count_nonzero(own) >= _FEWEST_PERIODS and len(series) > 2:
            guesses = [running[-1] - own, *_neighbours(running, at), *subsets.get(at, [])]
            is_copy = (_is_sum(own, other) for place, other in enumerate(series) if place != at)
            is_sum = any(_is_sum(own, guess) for guess in guesses)
            is_sum |= len(series) > _MANY_KEYS and _is_about(own, guesses[0])
            if is_sum and not any(is_copy):
                yield int(live[at])


def _neighbours(running: Floats, at: int) -> Iterator[Floats]:
    """Sums of the series just below this one, or just above it, whose total is about its own."""
    totals = running.sum(axis=1)
    own = totals[at + 1] - totals[at]
    for edge, others in ((at + 1, np.arange(at + 3, len(totals))), (at, np.arange(at - 1))):
        sizes = np.sign(others - edge) * (totals[others] - totals[edge])
        for other in others[np.abs(sizes - own) <= 10 * _ROUNDING * abs(own)]:
            yield np.sign(other - edge) * (running[other] - running[edge])


def _subsets(series: Floats) -> dict[int, list[Floats]]:
    """For each series, the sum of the others that get a weight near 1 when it is regressed on them.

    This finds a sum's members wherever they stand, but needs more periods than series.
    """
    if not 2 < len(series) < series.shape[1]:
        return {}
    products = series @ series.T
    inverse = np.linalg.inv(products + 1e-10 * np.diag(np.diag(products)))
    members = np.abs(-inverse / np.diag(inverse)[:, None] - 1) < 0.25
    return {at: [series[row].sum(axis=0)] for at, row in enumerate(members) if row.sum() > 1}


def _is_sum(own: Floats, guess: Floats) -> bool:
    """Whether they agree in nine periods of ten, far more closely than two flat series do."""
    present = own != 0
    misses = np.abs(own - guess)[present]
    allowed = np.minimum(_ROUNDING * np.abs(own[present]), own[present].std() / 10)
    return bool(own[present].std() > 0 and (misses <= allowed).mean() >= 0.9)


@np.errstate(all="ignore")
def _is_about(own: Floats, rest: Floats) -> bool:
    """Whether a series tracks the sum of the rest, as a nation's count does its states'."""
    return bool(abs(own.sum() / rest.sum() - 1) < 0.05 and np.corrcoef(own, rest)[0, 1] > 0.9)
