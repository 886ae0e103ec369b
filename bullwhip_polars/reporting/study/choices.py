"""The buckets, season and window that suit a period and a length of history."""

from bullwhip_polars.series.calendar import Calendar

FEWEST_BUCKETS = 12
"""With fewer totals than this, a ratio is mostly chance."""
MOST_BUCKETS = 5
FEWEST_CYCLES = 5
"""With fewer, much of what passes for a seasonal pattern is noise."""

# Days are added into weeks, not months: months of unequal length put a swing of their own into
# both flows, which pulls the ratio toward 1.
_WEEKS = (1, 2, 4, 8, 13, 26, 52)
_MONTHS = {3: "1q", 6: "6mo", 12: "1y", 24: "2y", 48: "4y"}
_COUNTS = ("2", "4", "8", "16", "32")
_WINDOWS = 6


def bucket_lengths(calendar: Calendar) -> list[str]:
    """Lengths that hold a whole number of periods, shortest first."""
    if calendar.text is None:
        return list(_COUNTS)
    size = calendar.months or calendar.days
    ladder = _MONTHS if calendar.months else {7 * weeks: f"{weeks}w" for weeks in _WEEKS}
    fitting = [text for length, text in ladder.items() if length > size and length % size == 0]
    return fitting if len(fitting) > 1 else list(_COUNTS)


def season_length(calendar: Calendar) -> int | None:
    """Periods in a week for days, and otherwise in a year, if a whole number of them fits."""
    if calendar.text is None:
        return None
    if calendar.text.endswith("d") and not calendar.always_open:
        return calendar.days_a_week if calendar.days == 1 else None
    if calendar.days == 1:
        return 7
    year, size = (12, calendar.months) if calendar.months else (364, calendar.days)
    whole = year % size == 0 and year > size and calendar.days % 7 == 0
    return year // size if whole else None


def window_size(periods: int, season: int | None) -> int | None:
    """About a sixth of the history, in whole seasons if two such windows fit."""
    size = max(FEWEST_BUCKETS, periods // _WINDOWS)
    if season and 2 * (whole := -(-size // season) * season) <= periods:
        return whole
    return size if 2 * size <= periods else None
