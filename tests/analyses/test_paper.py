"""Every cell of the paper's Tables 4, 5 and 6, to the digits that it prints."""

from decimal import Decimal

import polars as pl
import pytest

from tests.tables import FIXTURES


@pytest.mark.parametrize("table", [4, 5, 6])
def test_every_cell(engine, table):
    series = pl.read_csv(FIXTURES / f"paper/table_{table}_series.csv")
    cells = pl.read_csv(
        FIXTURES / f"paper/table_{table}_cells.csv", schema_overrides={"value": pl.String}
    )
    flows = {"demand": series.columns[1], "orders": series.columns[-1]}

    for (size,), printed in cells.group_by("k"):
        whole = engine.time_aggregation(series, [size], **flows)
        subsets = engine.time_contributions(series, size, **flows).with_columns(
            demand_sum=pl.col("demand_mean") * pl.col("periods"),
            orders_sum=pl.col("orders_mean") * pl.col("periods"),
        )
        for _, figure, subset, value in printed.rows():
            found = whole[figure].item() if subset is None else subsets[figure][subset - 1]
            half_a_digit = 0.5 * 10 ** Decimal(value).as_tuple().exponent
            assert found == pytest.approx(float(value), abs=half_a_digit), (size, figure, subset)


def test_the_three_effects_of_table_6(engine):
    series = pl.read_csv(FIXTURES / "paper/table_6_series.csv")
    effects = engine.time_aggregation(series, [2, 3, 4])["effect"]
    assert effects.to_list() == ["maintain", "decrease", "increase"]
