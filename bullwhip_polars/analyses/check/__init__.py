"""What would make a table's ratios misleading.

`findings` gives records of facts: from the day counts (`rows`, `dates`, `periods`,
`spacing`, `stretches`), and from each series (`rules`, `series`, `stock`).
Words are put to them last (`wording`), and `relevance` picks those that bear on an analysis.
"""

from typing import Unpack

import polars as pl

from bullwhip_polars.analyses.check.dates import date_findings, dated_days
from bullwhip_polars.analyses.check.finding import Finding
from bullwhip_polars.analyses.check.periods import period_findings
from bullwhip_polars.analyses.check.rows import row_findings
from bullwhip_polars.analyses.check.series import flagged_series, series_findings
from bullwhip_polars.analyses.check.spacing import changing_dates
from bullwhip_polars.analyses.check.stock import stock_findings
from bullwhip_polars.analyses.check.stretches import missing_stretch, valued_periods
from bullwhip_polars.analyses.check.wording import CODES, words_for
from bullwhip_polars.errors import Caller
from bullwhip_polars.execution.query import POSITION
from bullwhip_polars.execution.running import FrameT, run, schema_of
from bullwhip_polars.series.options import STOCK, Flow, Keywords, parse_options
from bullwhip_polars.series.table import PeriodTable

_SCHEMA = pl.Schema({"finding": pl.String, "count": pl.Int64, "message": pl.String})
_SIGNS_OF_CHANGING_DATES = ("coarse_dates", "missing_stretch", "order_cycle")


def check(
    frame: FrameT,
    *,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """Look for what would mislead an analysis that is run with the same keywords.

    Parameters
    ----------
    inventory, receipts
        As for `supply`. With `inventory`, the stock counts are checked too.

    Returns
    -------
    A row for each finding about the whole table, and none for clean data: `finding` (a stable
    code), `count`, and a `message` that says how big it is, where to see it, what it does to the
    ratio and how to mend it.

    Examples
    --------
    >>> rows = pl.DataFrame({"date": [1, 2, None], "demand": [4, 6, 5], "orders": [3, 7, 5]})
    >>> check(rows)["finding"].to_list()
    ['null_dates', 'short_series']
    """
    options = parse_options(schema_of(frame), keywords, inventory=inventory, receipts=receipts)
    return run(frame, options, _in_order_of_codes, [POSITION], keyed=False, day_counts=True)


def findings(table: PeriodTable) -> list[Finding]:
    """All that the check finds in a table, largest first."""
    day_counts = table.day_counts()
    days = dated_days(day_counts, table)
    flagged = flagged_series(table, valued_periods(days))
    found = [
        *row_findings(day_counts, table),
        *date_findings(days, table),
        *period_findings(days, table),
    ]
    if not any(each.code == "dates_as_numbers" for each in found):
        found += missing_stretch(days, flagged, table)
    found += series_findings(flagged, table)
    if STOCK in table.options.supply:
        found += stock_findings(table)
    if changing := list(changing_dates(days, table)):
        found = changing + [each for each in found if each.code not in _SIGNS_OF_CHANGING_DATES]
    return sorted((each for each in found if each.count), key=largest_first)


def largest_first(finding: Finding) -> tuple[bool, float, int]:
    return finding.trifle or finding.routine, -finding.size.share, CODES.index(finding.code)


def as_table(found: list[Finding], caller: Caller) -> pl.DataFrame:
    rows = [(each.code, each.count, str(words_for(each, caller))) for each in found]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _in_order_of_codes(table: PeriodTable) -> pl.DataFrame:
    found = sorted(findings(table), key=lambda each: CODES.index(each.code))
    return as_table(
        found, Caller([*Keywords.__annotations__, "inventory", "receipts"])
    ).with_row_index(POSITION)
