"""What the check's findings hold: their sizes, examples and fixes, and that the fixes work."""

import datetime as dt
import re

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import bullwhip_polars as bw
from bullwhip_polars.analyses.check import findings, rules
from bullwhip_polars.analyses.check.dates import dated_days
from bullwhip_polars.analyses.check.finding import Size
from bullwhip_polars.analyses.check.stretches import valued_periods
from bullwhip_polars.analyses.check.wording import WORDING, share_in_words
from bullwhip_polars.execution.local import LocalEngine
from bullwhip_polars.series.options import parse_options
from bullwhip_polars.series.storage import dense_periods
from tests.tables import FIXTURES, daily, noise, numbered

DAY = np.arange(364)
DEMAND = 100 + noise(364)[0]
ORDERS = 2 * DEMAND - 120
"""A ratio of 4 in periods of any one length."""
YEAR = daily(DEMAND, ORDERS)
DATE = pl.col("date")
FIVE_DAYS = DATE.dt.weekday() <= 5
OPEN = YEAR.filter(FIVE_DAYS, ~DATE.is_between(dt.date(2024, 7, 8), dt.date(2024, 7, 21)))
MONDAYS = YEAR[::7]


def table_of(frame, **options):
    return LocalEngine(frame).reduce(parse_options(frame.schema, options), day_counts=True)


def found(frame, **options):
    return {each.code: each for each in findings(table_of(frame, **options))}


def lacking(frame, flows, first, last, where=True):
    """Stacked tables, some of which lack the rows between two days of 2024."""
    gone = DATE.is_between(dt.date(2024, *first), dt.date(2024, *last)) & where
    return pl.concat(
        (
            frame.filter(~gone if flow in flows else True).drop(other)
            for flow, other in (("demand", "orders"), ("orders", "demand"))
        ),
        how="diagonal",
    )


def shelf(**scales):
    flows = pl.col("demand", "orders")
    return pl.concat(YEAR.with_columns(flows * by, sku=pl.lit(sku)) for sku, by in scales.items())


def ordering(due, frame=YEAR):
    """Each order replaces what was sold since the last."""
    sold = pl.col("demand").cum_sum()
    since = sold - pl.when(due).then(sold).forward_fill().shift().fill_null(0)
    return frame.with_columns(orders=pl.when(due).then(since).otherwise(0))


def exported(name, **keywords):
    files = (FIXTURES / "check" / f"{name}_{flow}.csv" for flow in ("sales", "orders"))
    return bw.with_orders(*(pl.read_csv(each, try_parse_dates=True) for each in files), **keywords)


BOTH, B = ("demand", "orders"), pl.col("sku") == "b"
BY_SKU = {"every": "1d", "group_by": "sku"}
STRETCH, CYCLE, SKIP = "missing_stretch", "order_cycle", {"missing": "skip"}

# A table and keywords; then the finding, its count and its fix; then the ratio with that fix.
MENDED = {
    "no sales in June": (exported("gap"), {"every": "1d"}, STRETCH, 30, SKIP, 4),
    "weekly orders": (exported("weekly", keys="sku"), BY_SKU, CYCLE, 5, {"every": "1w"}, 1),
    "half a week lost": (
        lacking(YEAR, BOTH, (3, 7), (3, 12)),
        {"every": "1w", "missing": "skip"},
        *(STRETCH, 2, {"since": "2024-03-18"}, 4),
    ),
    "one series": (
        lacking(shelf(a=3, b=1), ["orders"], (10, 1), (10, 10), B),
        *(BY_SKU, STRETCH, 10, SKIP, 4),
    ),
    "one series, by week": (
        lacking(shelf(a=3, b=1), ["demand"], (9, 30), (10, 20), B),
        BY_SKU | {"every": "1w"},
        *(STRETCH, 3, {"until": "2024-09-22"}, 4),
    ),
    "one of the weekly rows": (
        lacking(MONDAYS, ["demand"], (4, 1), (4, 1)),
        *({"every": "1w"}, STRETCH, 1, SKIP, 4),
    ),
    "a stretch beside a shutdown": (
        lacking(OPEN, ["demand"], (2, 5), (2, 16)),
        {"every": "1d", "calendar": OPEN.select("date")},
        *(STRETCH, 10, SKIP, 4),
    ),
    "no weekends": (
        YEAR.filter(FIVE_DAYS),
        *({"every": "1d"}, "empty_weekdays", 2, {"calendar": "weekdays"}, 4),
    ),
    "orders on Fridays, with a shutdown": (
        ordering(DATE.dt.weekday() == 5, OPEN),
        {"every": "1d", "calendar": OPEN.select("date")},
        *(CYCLE, 1, {"every": "1w"}, 1),
    ),
    "retail months": (
        YEAR,
        {"every": "1mo", "calendar": "4-5-4"},
        *("uneven_periods", 3, {"per_day": True}, 4),
    ),
    "weeks in months": (
        MONDAYS,
        {"every": "1mo"},
        *("uneven_periods", 4, {"calendar": "4-5-4", "per_day": True}, 4),
    ),
}


@pytest.mark.parametrize("name", MENDED)
def test_following_the_fix_gives_the_right_ratio(name):
    frame, options, code, count, fix, ratio = MENDED[name]
    finding = found(frame, **options)[code]
    assert (finding.count, finding.fix, finding.grave) == (count, fix, True)
    assert bw.ratio(frame, **options | fix)["ratio"].to_numpy() == pytest.approx(ratio, rel=1e-9)
    assert not any(each.grave for each in found(frame, **options | fix).values())


@pytest.mark.parametrize("name", MENDED)
def test_sql_says_the_same(sql_engine, name):
    frame, options, code, *_ = MENDED[name]
    expected = bw.check(frame, **options)
    assert code in expected["finding"]
    assert sql_engine.check(frame, **options).rows() == expected.rows()


def test_a_stretch_gives_its_dates_and_size():
    finding = found(exported("gap"), every="1d")[STRETCH]
    assert (finding.facts["first"], finding.facts["last"]) == ("2024-06-01", "2024-06-30")
    assert finding.size == (pytest.approx(30 / 364), "periods")
    message = bw.check(exported("gap"), every="1d")["message"].item()
    assert (
        "8.2% of the periods. There are no rows of demand from 2024-06-01 to 2024-06-30" in message
    )


def test_real_zeros_are_not_to_be_skipped():
    frame = lacking(ordering(DATE.dt.weekday() == 7), ["demand"], (2, 1), (2, 29))
    assert found(frame.filter(pl.col("orders").ne_missing(0)), every="1d")[STRETCH].fix == {
        "since": "2024-03-01"
    }


CYCLES = {
    "twice a week": (DATE.dt.weekday().is_in([1, 4]), "1d", "1w"),
    "every ten days": (pl.Series(DAY % 10 == 0), "1d", "10d"),
    "some weeks left out": (pl.Series((DAY % 7 == 0) & (DAY % 35 != 0)), "1d", "1w"),
    "every four weeks": (pl.Series(DAY % 28 == 0), "1w", "4w"),
    "monthly, by day": (DATE.dt.day() == 15, "1d", "1mo"),
    "monthly, by week": (DATE.dt.day() == 15, "1w", "1mo"),
    "at random": (pl.Series(np.random.default_rng(0).random(364) < 0.15), "1d", None),
    "weekly, by week": (DATE.dt.weekday() == 1, "1w", None),
}


@pytest.mark.parametrize("name", CYCLES)
def test_the_cycle_is_named(name):
    due, every, cycle = CYCLES[name]
    finding = found(ordering(due), every=every).get(CYCLE)
    assert (finding and finding.fix["every"]) == cycle


QUIET = {
    "Easter": (lacking(YEAR, BOTH, (3, 29), (4, 1)), {}),
    "orders that pause after Easter": (
        lacking(YEAR, BOTH, (3, 29), (4, 1)).filter(
            pl.col("orders").is_null() | ~DATE.is_between(dt.date(2024, 4, 2), dt.date(2024, 4, 4))
        ),
        {},
    ),
    "a shutdown in the calendar": (OPEN, {"calendar": OPEN.select("date")}),
    "weekends in the calendar": (YEAR.filter(FIVE_DAYS), {"calendar": "weekdays"}),
    "out of season": (lacking(shelf(a=1, b=1), BOTH, (5, 1), (9, 30), B), {"group_by": "sku"}),
    "launched late": (lacking(shelf(a=1, b=1), BOTH, (1, 1), (3, 31), B), {"group_by": "sku"}),
    "a slow seller": (YEAR.filter(np.random.default_rng(0).random(364) < 0.65), {}),
}


@pytest.mark.parametrize("name", QUIET)
def test_ordinary_gaps_are_no_finding(name):
    frame, options = QUIET[name]
    assert found(frame, every="1d", **options) == {}


def test_sql_knows_the_same_cycles_and_ordinary_gaps(sql_engine):
    names = ["twice a week", "every ten days", "monthly, by day", "at random"]
    frames = [ordering(CYCLES[name][0]).with_columns(sku=pl.lit(name)) for name in names]
    seasonal = shelf(a=1, b=1).filter(~(B & DATE.dt.month().is_between(5, 9)))
    frame = pl.concat([*frames, seasonal])
    result = sql_engine.check(frame, **BY_SKU)
    assert result.select("finding", "count").rows() == [(CYCLE, 3)]
    assert result.equals(bw.check(frame, **BY_SKU))


def test_numbered_periods_have_cycles_and_stretches_too(engine):
    frame = ordering(pl.Series(DAY % 4 == 3)).with_columns(date=DAY + 1000).filter(DAY // 8 != 20)
    result = engine.check(frame)
    assert result.select("finding", "count").rows() == [(STRETCH, 8), (CYCLE, 1)]
    assert "no rows of demand and orders from 1160 to 1167" in result["message"][0]
    assert "a cycle of 4 periods" in result["message"][1]


def test_a_negative_flow_replaces_its_negative_rows(engine):
    frame = daily(-DEMAND, np.where(DAY == 9, -1, ORDERS))
    result = engine.check(frame, every="1w")
    assert result.select("finding", "count").rows() == [
        ("negative_quantities", 1),
        ("negative_flow", 1),
    ]
    assert "0.0023% of orders. The first is dated 2024-01-10" in result["message"][0]
    assert "Multiply demand by -1" in result["message"][1]


def test_the_largest_come_first_and_trifles_last():
    frame = shelf(a=60, A=30, b=9.5, c=0.3, d=0.2).with_columns(
        demand=pl.when(B).then(0).otherwise("demand"),
        orders=pl.when(pl.col("sku") >= "c").then(0).otherwise("orders"),
    )
    similar, no_demand, no_orders = found(frame, **BY_SKU).values()
    assert (similar.code, similar.series) == ("similar_keys", ("a", "A"))
    assert no_demand.size == (pytest.approx(9.5 / 99.5), "orders")
    assert no_orders.size == (pytest.approx(0.5 / 90.5), "demand")
    assert (no_orders.series, no_orders.trifle, no_orders.grave) == (("c", "d"), True, False)


def test_one_bad_period_or_infinite_row_is_no_trifle():
    assert found(daily(np.where(DAY == 5, np.inf, DEMAND), ORDERS), every="1d")[
        "infinite_quantities"
    ].grave
    assert found(lacking(YEAR, ["demand"], (1, 1), (1, 3)), every="1d")["uneven_ranges"].grave


@pytest.mark.parametrize(
    ("share", "text"),
    [(3e-5, "0.003%"), (1e-8, "under 0.001%"), (0.286, "29%"), (0.999, "over 99%"), (1, "100%")],
)
def test_a_size_never_rounds_to_all_or_nothing(share, text):
    assert share_in_words(Size(share, "demand")) == f"{text} of demand"


def test_sql_has_the_same_wording(sql_engine):
    rows = sql_engine.connection.sql(
        "SELECT finding, variant, subject, rest FROM _bw_wording()"
    ).fetchall()
    assert sorted(rows) == sorted(
        (*key, each.subject, re.sub(r"\[.*\]", "", f"{each.detail} {each.advice}").strip())
        for key, each in WORDING.items()
    )


@pytest.mark.parametrize("span", ["series", "table"])
@pytest.mark.parametrize("periods", [1, 40, 300])
def test_arrays_and_cells_give_the_same_shapes(monkeypatch, periods, span):
    random = np.random.default_rng(periods)
    shape = (2, periods, 60)
    values = random.choice(
        [0, 1, 2, -3, 900, np.inf], shape, p=[0.2, 0.4, 0.3, 0.096, 0.003, 0.001]
    )
    values[random.random(shape) > random.random((2, 1, 60)) ** 2 + 0.01] = np.nan
    values[:, 5::9] = np.nan
    values[1, :, :3] = np.nan
    at, sku = np.indices(shape[1:]).reshape(2, -1)
    frame = numbered(*values.reshape(2, -1), date=at - 7).with_columns(sku=sku)
    table = table_of(frame, group_by="sku", span=span)
    valued = valued_periods(dated_days(table.day_counts(), table))

    def analysis(panel):
        assert isinstance(panel.kept, dense_periods.DensePeriods)
        return rules.shapes(panel, valued).lazy()

    of_arrays = table.each_panel(analysis).collect()
    monkeypatch.setattr(dense_periods, "FEWEST_FOR_SHAPES", 1000)
    assert_frame_equal(of_arrays, table.each_panel(analysis).collect(), check_exact=True)


def test_real_data_raises_no_alarm(real_data):
    def read(name):
        return pl.read_csv(real_data / f"{name}.csv", try_parse_dates=True)

    monthly = {"date": "month", "every": "1mo", "group_by": "industry"}
    assert found(read("census_retail"), demand="sales", orders="receipts", **monthly) == {}
    flows = bw.with_orders(read("supplygraph_sales"), read("supplygraph_production"), keys="sku")
    small = found(flows, **BY_SKU)
    assert "no_orders" in small
    assert all(each.trifle for each in small.values())
