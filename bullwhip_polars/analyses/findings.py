"""What `check` can report, in order: each code, what it does to the ratio, and the fix.

`{examples}` is empty without keys, and otherwise " (a, b, c)": the first three series in the order
of their labels, with ", ..." when there are more. A label is the keys as text, joined by " / ",
with "null" for a null. Dates are ISO dates, or period numbers. Quantities have ten digits (%.10g).
"""

MESSAGES = {
    "null_dates": (
        "Rows with no date: {count}. They are left out, so their periods look quieter than they "
        "were. Fill in the dates, or name another column with `date`."
    ),
    "null_quantities": (
        "Rows with an empty quantity: {count}. A period with no value counts as zero, which adds "
        "variance. If empty means unknown, set `missing` to 'skip'."
    ),
    "nan_quantities": (
        "Rows with a NaN quantity: {count}. NaN is read as empty, and a period with no value "
        "counts as zero, which adds variance. If it means unknown, set `missing` to 'skip'."
    ),
    "infinite_quantities": (
        "Rows with an infinite quantity: {count}. Their series get no ratio. Correct the rows, or "
        "leave them out with `since` and `until`."
    ),
    "negative_quantities": (
        "Rows with a negative quantity: {count}. They count as returns, and large ones add "
        "variance. If they are corrections, filter them out of `demand` and `orders` first."
    ),
    # first, last: the ends of the stretch that has most rows.
    "placeholder_dates": (
        "Rows dated far from the rest: {count}. The empty periods between count as zeros and "
        "swamp the ratio. Set `since` to {first} and `until` to {last}."
    ),
    "dates_as_numbers": (
        "Rows whose period number looks like a date, such as 202501 or 20250131: {count}. The "
        "numbers that no calendar has count as zeros and swamp the ratio. Convert the `date` "
        "column to dates."
    ),
    # gap: the lower-median gap between distinct days.
    "coarse_dates": (
        "Periods with no row at all: {count}. Dates are about {gap} days apart, more than one "
        "period of {every}, so zeros that never happened swamp the ratio. Choose a longer `every`."
    ),
    # gap: the lower-median gap between a flow's dates; the greater, if both flows do not fit.
    "uneven_periods": (
        "Periods that hold more of a flow's dates than most: {count}. Rows about {gap} days apart "
        "do not fit periods of {every}, so the calendar itself adds variance. Choose an `every` "
        "and an `origin` that the rows fit, or number the periods, as for a 4-4-5 calendar, and "
        "name that column with `date`."
    ),
    # names: "Saturday, Sunday", from Monday on.
    "empty_weekdays": (
        "Weekdays that never have data: {count} ({names}). They count as zeros in both flows, "
        "which pulls the ratio toward 1. Set `every` to '1w', or `missing` to 'skip'."
    ),
    # outcome: one of PARTIAL_OUTCOMES.
    "partial_periods": (
        "Periods that the range {first} to {last} covers only in part: {count}. {outcome}"
    ),
    # first, last: the table's first and last date inside the range.
    "range_past_data": (
        "Periods in which the data starts or stops, well inside the range: {count}. They count as "
        "whole, and their low totals pull the ratio toward 1. The data runs from {first} to "
        "{last}: set `since` and `until` to that."
    ),
    # first, last: the first days of the later first period and of the earlier last period.
    "uneven_ranges": (
        "Periods at the ends that only one flow covers: {count}. The other flow counts as zero "
        "there, which inflates its variance. Both cover the periods from {first} to {last}: set "
        "`since` and `until` to that, or `missing` to 'skip'."
    ),
    "trailing_zeros": (
        "Series that end in a long run of zeros: {count}{examples}. If those periods lie in the "
        "future or after delisting, the drop to zero pulls the ratio toward 1. End the range with "
        "`until`, or set `span` to 'series' and remove the zero rows."
    ),
    "no_orders": (
        "Series with demand and no orders: {count}{examples}. Their ratio is 0, and they pull "
        "down any total. Filter them out, or see that `group_by` matches the two flows."
    ),
    "no_demand": (
        "Series with orders and no demand: {count}{examples}. They have no ratio, and they push "
        "up any total. Filter them out, or see that `group_by` matches the two flows."
    ),
    "similar_keys": (
        "Series whose keys differ only in letter case or surrounding spaces: {count}{examples}. "
        "One item is split in several series, each with a wrong ratio. Clean the `group_by` "
        "columns first."
    ),
    "unit_mismatch": (
        "Series in which one flow adds up to over 3 times the other: {count}{examples}. If the "
        "units differ (packs against pieces), the ratio is off by the square of the pack size. "
        "Convert the units, or set `measure` to 'cv'."
    ),
    # value: of the dominant periods' totals, the one of greatest size (the positive one of a tie).
    "dominant_period": (
        "Series in which one period holds most of the variance: {count}{examples}. The largest "
        "such total is {value}. The ratio mostly describes that period. Correct it, or leave it "
        "out with `since` and `until`."
    ),
    "constant_demand": (
        "Series whose demand never varies: {count}{examples}. They have no ratio. Read "
        "`orders_variance` instead, or choose a shorter `every`."
    ),
    "short_series": (
        "Series with fewer than 12 periods: {count}{examples}. Their ratio is mostly chance. "
        "Choose a shorter `every`, or fewer `group_by` columns."
    ),
}

PARTIAL_OUTCOMES = {
    "drop": (
        "They are left out, as their low totals would pull the ratio toward 1. If they are in "
        "fact whole, widen `since` and `until`, or set `partial` to 'keep'."
    ),
    "keep": "They are kept, and their low totals pull the ratio toward 1. Set `partial` to 'drop'.",
}

Findings = dict[str, dict[str, object]]
"""For each code, its `count` and the other fields of its message."""
