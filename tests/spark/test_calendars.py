import datetime as dt

import polars as pl
import pytest

from tests.tables import daily, noise

ROWS = daily(*noise(800), start=dt.date(1968, 12, 7))
OPEN = ROWS.select("date").gather_every(3).vstack(ROWS.select("date").tail(1))


@pytest.mark.parametrize(
    "options",
    [
        {"calendar": "4-5-4", "every": "1mo", "per_day": True},
        {"calendar": "5-4-4", "every": "1q", "origin": "2018-12-31"},
        {"calendar": "weekdays", "every": "2d", "since": "1969-01-04"},
        {"calendar": "weekdays", "every": "1mo"},
        {"calendar": OPEN.with_columns(period=pl.row_index() // 9)},
    ],
    ids=["retail", "retail origin", "weekdays", "weekday months", "table"],
)
def test_business_calendars(on_spark, options):
    on_spark.assert_agrees("totals", ROWS, **options)
