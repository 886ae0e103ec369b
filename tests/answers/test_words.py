import pytest

from bullwhip_polars.answers.lessons import bucket_lengths
from bullwhip_polars.answers.period import season_length
from bullwhip_polars.answers.words import number, percent
from bullwhip_polars.series.calendar import Calendar


@pytest.mark.parametrize(
    ("every", "first_bucket", "season"),
    [
        ("1d", "1w", 7),
        ("2d", "2w", None),
        ("1w", "2w", 52),
        ("7d", "2w", 52),
        ("4w", "8w", 13),
        ("10d", "2", None),
        ("1mo", "1q", 12),
        ("1q", "6mo", 4),
        ("5mo", "2", None),
        ("1y", "2y", None),
        (None, "2", None),
    ],
)
def test_buckets_and_season_follow_the_grain(every, first_bucket, season):
    calendar = Calendar.parse(every, "every") if every else Calendar()
    assert bucket_lengths(calendar)[0] == first_bucket
    assert season_length(calendar) == season


def test_figures_are_never_rounded_to_nothing():
    values = [None, 0, -0.0, 0.00123, 1e-9, 1.346, 9.999, 23.44, 1234.6, 3e15]
    expected = [
        "n/a",
        "0.00",
        "0.00",
        "0.0012",
        "1.0e-09",
        "1.35",
        "10.0",
        "23.4",
        "1,235",
        "3.0e+15",
    ]
    assert percent(0.0002) == "under 0.1%"
    assert [number(value) for value in values] == expected
    assert [percent(share) for share in (0.004, 0.5, 0.996, -1e-9)] == [
        "0.4%",
        "50%",
        "99.6%",
        "0%",
    ]
