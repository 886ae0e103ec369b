"""What is said of each finding, in the order of `check`'s rows.

Each text is a `Message`, whose braces take a finding's `facts`, its `example` and its `fix`.
`sql/analyses/check/wording.sql` has the same texts.
"""

from collections.abc import Mapping
from typing import NamedTuple

from bullwhip_polars.analyses.check.finding import Finding, Size
from bullwhip_polars.errors import Caller, Message


class Wording(NamedTuple):
    name: str
    """For use within a sentence."""
    subject: str
    """What is counted."""
    detail: str
    advice: str
    """What it does to the ratio, and the fix."""


_FIRST = "The first is dated {example}."
_TEXTS = {
    "null_dates": (
        "rows with no date",
        "Rows with no date",
        "",
        "They are left out, which is right for open orders and for totals. Otherwise their periods "
        "look quieter than they were: find their dates, or name another column with `date`.",
    ),
    "null_quantities": (
        "empty quantities",
        "Rows with an empty quantity",
        _FIRST,
        "A period with no value counts as zero, which adds variance. If empty means unknown, set "
        "{fix}.",
    ),
    "nan_quantities": (
        "quantities that are not a number",
        "Rows with a NaN quantity",
        _FIRST,
        "NaN is read as empty, and a period with no value counts as zero, which adds variance. If "
        "it means unknown, set {fix}.",
    ),
    "infinite_quantities": (
        "infinite quantities",
        "Rows with an infinite quantity",
        _FIRST,
        "Their series get no ratio. Correct the rows, or leave them out with `since` and `until`.",
    ),
    "negative_quantities": (
        "negative quantities",
        "Rows with a negative quantity",
        _FIRST,
        "They count as returns, and large ones add variance. If they are corrections, filter them "
        "out of `demand` and `orders` first.",
    ),
    "negative_flow": (
        "a flow that is never positive",
        "Flows that are negative and never positive",
        "The first negative row of {flows} is dated {example}.",
        "A ledger may book issues that way. The ratio of variances holds, but what rests on a "
        "mean, a logarithm or a stock does not. {negate}.",
    ),
    "placeholder_dates": (
        "dates far from the rest",
        "Rows dated far from the rest",
        _FIRST,
        "The empty periods between count as zeros and swamp the ratio. Set {fix}.",
    ),
    "dates_as_numbers": (
        "dates stored as numbers",
        "Rows whose period number looks like a date",
        "The first is {example}.",
        "The numbers that no calendar has count as zeros and swamp the ratio. Convert the `date` "
        "column to dates.",
    ),
    "coarse_dates": (
        "dates further apart than the period",
        "Periods with no row at all",
        "Dates are about {gap} days apart, as after {example}: more than one period of {every}.",
        "Zeros that never happened swamp the ratio. Set {fix}.",
    ),
    "changing_dates": (
        "rows that change how often they come",
        "Periods left empty where a flow's rows are totals of a longer period",
        "Rows of {flows} are {spacing} {side} {example}, and more frequent on the other side.",
        "The jumps between totals and zeros swamp the ratio. Set {fix}.",
    ),
    "uneven_periods": (
        "rows that fall unevenly into the periods",
        "Periods that hold more of a flow's dates than most",
        "Rows about {gap} days apart do not fit the periods, as in that of {example}.",
        "The calendar itself adds variance. Choose an `every` and an `origin` that the rows fit, "
        "or give your own periods as a table in `calendar` and set `per_day`.",
    ),
    "empty_weekdays": (
        "weekdays with no data",
        "Weekdays that never have data",
        "No row falls on {names}, such as {example}.",
        "They count as zeros in both flows, which pulls the ratio toward 1. Set {fix}. Or "
        "give your own open days as a table in `calendar`, or set `missing=skip`.",
    ),
    "partial_periods": (
        "an incomplete first or last period",
        "Periods that the range {first} to {last} covers only in part",
        "",
        "They are kept, and their low totals pull the ratio toward 1. Set {fix}.",
    ),
    "range_past_data": (
        "an incomplete period that counts as whole",
        "Periods in which the data starts or stops, well inside the range",
        "The data runs from {first} to {last}.",
        "They count as whole, and their low totals pull the ratio toward 1. Set {fix}.",
    ),
    "uneven_ranges": (
        "flows that cover different dates",
        "Periods at the ends that only one flow covers",
        "Both cover the periods from {first} to {last}.",
        "The other flow counts as zero there, which inflates its variance. Set {fix}, or "
        "`missing=skip`.",
    ),
    "missing_stretch": (
        "a stretch with no rows",
        "Periods in which a busy flow has a long stretch with no rows",
        "There are no rows of {flows} from {first} to {last}.",
        "The stretch counts as zero, which inflates the variance. Get the missing rows, or set "
        "{fix}. If you were closed, give the open days as a table in `calendar`.",
    ),
    "order_cycle": (
        "orders that come on a cycle",
        "Series that order once in several periods, regularly",
        "Most of their demand is ordered on a cycle of {cycle}.",
        "The ratio mostly measures the zeros between orders. To see what is amplified beyond "
        "that, set {fix}.",
    ),
    "trailing_zeros": (
        "a long run of zeros at the end",
        "Series that end in a long run of zeros",
        "The largest has only zeros after the period of {example}.",
        "If those periods lie in the future or after delisting, the drop to zero pulls the ratio "
        "toward 1. End the range with `until`, or set `span=series` and remove the zero rows.",
    ),
    "no_orders": (
        "demand with no orders",
        "Series with demand and no orders",
        "",
        "Their ratio is 0, and they pull down any total. Filter them out, or see that `group_by` "
        "matches the two flows.",
    ),
    "no_demand": (
        "orders with no demand",
        "Series with orders and no demand",
        "",
        "They have no ratio, and they push up any total. Filter them out, or see that `group_by` "
        "matches the two flows.",
    ),
    "similar_keys": (
        "names that differ only in case or spaces",
        "Series whose keys differ only in letter case or surrounding spaces",
        "",
        "One item is split in several series, each with a wrong ratio. Clean the `group_by` "
        "columns first.",
    ),
    "unit_mismatch": (
        "flows of very different size",
        "Series in which one flow adds up to over 3 times the other",
        "In the largest, orders are {value} times demand.",
        "If the units differ (packs against pieces), the ratio is off by the square of the pack "
        "size. Convert the units[, or set `measure=cv`].",
    ),
    "dominant_period": (
        "one period that holds most of the variance",
        "Series in which one period holds most of the variance",
        "In the largest it is that of {example}, with {flows} of {value}.",
        "The ratio mostly describes that period. Correct it, or leave it out with `since` and "
        "`until`.",
    ),
    "constant_demand": (
        "demand that never varies",
        "Series whose demand never varies",
        "In the largest it is always {value}.",
        "They have no ratio. Read orders_variance instead, or choose a shorter `every`.",
    ),
    "short_series": (
        "a very short history",
        "Series with fewer than 12 periods",
        "The largest has {value}, from {example}.",
        "Their ratio is mostly chance. Choose a shorter `every`, or fewer `group_by` columns.",
    ),
    "stock_outs": (
        "periods that close with no stock",
        "Periods that close with no stock",
        "The first is that of {example}.",
        "Sales there understate demand, so the ratio may be too high or too low. If you have "
        "the quantities that were asked for, name them in `demand`.",
    ),
    "negative_stock": (
        "negative stock",
        "Periods that close with a negative stock count",
        "The first is that of {example}.",
        "They count as empty. Goods were probably issued before their receipt was booked: "
        "correct the counts, unless they stand for a backlog.",
    ),
    "stock_units": (
        "stock in other units",
        "Stock counts that move out of proportion to the flows",
        "Stock moves {value} times as much as what came less what was sold.",
        "It is probably in other units than sales, such as cases or money, which spoils every "
        "figure on stock. Convert the `inventory` column.",
    ),
    "stock_mismatch": (
        "stock that does not follow from receipts and sales",
        "Stock counts that are not the one before, plus receipts, less sales",
        "",
        "Some movements are missing, such as transfers or waste, or the counts are opening "
        "stock or in other units. See that `inventory` is closing stock, and that `receipts` "
        "and `demand` hold all that came and went.",
    ),
}
_VARIANTS = {
    ("uneven_periods", "weeks"): {
        "advice": "The calendar itself adds variance. For months of whole weeks, set {fix}.",
    },
    ("uneven_periods", "lengths"): {
        "subject": "Periods that have far more open days than most",
        "detail": "The first starts on {example}.",
        "advice": "Both flows swing with the length, which pulls the ratio toward 1. Set {fix}.",
    },
    ("partial_periods", "dropped"): {
        "advice": "They are left out, as their low totals would pull the ratio toward 1. If they "
        "are in fact whole, widen `since` and `until`, or set `partial=keep`.",
    },
    ("order_cycle", "in_periods"): {
        "advice": "The ratio mostly measures the zeros between orders. To see what is amplified "
        "beyond that, aggregate time in buckets of that length.",
    },
}

CODES = tuple(_TEXTS)
WORDING = {(code, ""): Wording(*texts) for code, texts in _TEXTS.items()}
"""By code and variant."""
WORDING |= {key: WORDING[key[0], ""]._replace(**texts) for key, texts in _VARIANTS.items()}


class Words(NamedTuple):
    subject: str
    figures: str
    advice: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.figures} {self.advice}"


def words_for(finding: Finding, caller: Caller, names: Mapping[str, str] = {}) -> Words:
    """`names` are what the caller's `negate` calls the flows, if not demand and orders."""
    flows = finding.facts.get("flows", ())
    negations = (Message("`negate={}`", names.get(flow, flow)) for flow in flows)
    facts = {
        **finding.facts,
        "example": finding.example,
        "flows": " and ".join(flows),
        "fix": settings(finding.fix),
        "negate": Message("Add {}", Message.joined(negations))
        if caller.options and caller.has("negate")
        else f"Multiply {' and '.join(flows)} by -1 first",
    }
    _, subject, detail, advice = (
        Message(text, **facts).worded(caller) for text in WORDING[finding.code, finding.variant]
    )
    more = ["..."] * (finding.facts.get("series", 0) > len(finding.series))
    keys = f" ({', '.join([*finding.series, *more])})" if finding.series else ""
    figures = f"{finding.count}{keys}. This touches {share_in_words(finding.size)}. {detail}"
    return Words(subject, figures.rstrip(), advice)


def settings(keywords: Mapping[str, object]) -> Message:
    """What follows the verb "set"."""
    each = (
        Message("`{}`", name) if value is True else Message("`{}={}`", name, str(value))
        for name, value in keywords.items()
    )
    return Message.joined(each, " and ")


def share_in_words(size: Size) -> str:
    """Such as "4.2% of the periods". It never rounds to all or to nothing."""
    percent = 100 * size.share
    if percent < 0.001:
        number = "under 0.001"
    elif 99 < percent < 100:
        number = "over 99"
    else:
        number = f"{percent:.2g}" if percent < 99 else f"{percent:.0f}"
    return f"{number}% of {'the ' * (size.of in ('rows', 'periods'))}{size.of}"
