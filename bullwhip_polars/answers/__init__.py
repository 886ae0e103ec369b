"""The five answers as facts and as sentences: whether, why, where, since when, and what would help.

A `request` is checked, and `study` settles the facts in order. It reads the rows once (`history`),
picks the `period`, and takes the `measure` of the series. `wild_rows` and `caveats` come before the
`verdict`. Then each question has a file: `why`, `where`, `since_when` and `what_helps`, which lean
on `stock` and end in the `next_step`. `lessons` are for the report alone.

On the package, the name `answers` is the function below, so import these files by their full path.
"""

from typing import Any, Unpack, cast

import polars as pl

from bullwhip_polars import unstable
from bullwhip_polars.errors import Caller, called_by
from bullwhip_polars.execution.bounded import bounded
from bullwhip_polars.execution.running import FrameT, schema_of
from bullwhip_polars.series.options import Flow, Keywords, Names

OWN_KEYWORDS = ("product", "levels", "drivers", "lead_time", "inventory", "receipts")


class Reader(Caller):
    """Someone who reads the answers as prose, where backticks would be noise."""

    def spell(self, option: str, value: object = None) -> str:
        name = self.names.get(option, option)
        return f"the {name} option" if value is None else f"{name}={value!r}"


def answers(
    frame: FrameT,
    *,
    product: Names | None = None,
    levels: Names | None = None,
    drivers: Names = (),
    lead_time: int | str | None = None,
    inventory: Flow | None = None,
    receipts: Flow | None = None,
    **keywords: Unpack[Keywords],
) -> FrameT:
    """All that the report's first screen says, as one row of codes, figures and sentences.

    Parameters
    ----------
    product
        The column or columns that tell products apart. The verdict is then on their summed
        variances, and they are ranked by the variance that they add.
    levels
        A hierarchy's columns, from the widest to the narrowest. They stand in for `product`.
    drivers
        As for `causes`: columns such as a price, which orders may answer.
    lead_time
        The time from an order to its receipt: a length such as "2w", a number of periods, or a
        column of such numbers. By default, the one that `inventory` or `receipts` show, or none.
    inventory, receipts
        As for `supply`.
    **keywords
        How rows become series, as for `ratio`, but `every` defaults to the period in which orders
        are placed. Without `product`, the groups of `group_by` are counted and ranked.

    Returns
    -------
    Always the same columns, null where there is no answer. `verdict` is "bullwhip",
    "some_products", "none", "unclear" or "mend_data". `docs/reference.md` lists the rest.

    Examples
    --------
    >>> weeks = pl.DataFrame({"demand": [4, 6] * 20, "orders": [2, 8] * 20})
    >>> answers(weeks, date=None).select("verdict", "ratio", "cause").row(0)
    ('bullwhip', 9.0, 'reaction')
    """
    from bullwhip_polars.answers.request import Request
    from bullwhip_polars.answers.row import as_row, row_schema
    from bullwhip_polars.answers.study import study

    own = (product, levels, drivers, lead_time, inventory, receipts)
    given: dict[str, Any] = {**dict(zip(OWN_KEYWORDS, own, strict=True)), **keywords}
    options = [*OWN_KEYWORDS, *Keywords.__annotations__]
    with called_by(Caller(options)):
        request = Request.checked(schema_of(frame), **given)

    def row(rows: Any) -> pl.DataFrame:
        with called_by(request.caller(Reader(options))), bounded(rows, day_counts=True) as engine:
            return as_row(study(engine, request))

    if not isinstance(frame, pl.LazyFrame):
        return cast(FrameT, row(frame))
    if unstable.SOURCES_CAN_STREAM:
        return cast(FrameT, unstable.deferred(lambda: row(frame), row_schema(request)))
    return cast(FrameT, row(frame).lazy())
