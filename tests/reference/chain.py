from math import inf, isnan, nan

import polars as pl

from tests.reference.moments import over, variance
from tests.reference.series import Table, has_value, listed


def with_orders(
    sales,
    orders,
    *,
    quantity="quantity",
    date="date",
    keys=(),
    orders_quantity=None,
    orders_date=None,
):
    """For tables whose types already match."""
    keys = listed(keys)
    sold = sales[[*keys, date, quantity]].rows()
    placed = orders[[*keys, orders_date or date, orders_quantity or quantity]].rows()
    rows = [(*row, None) for row in sold] + [(*row[:-1], None, row[-1]) for row in placed]
    schema = {key: sales.schema[key] for key in keys} | {"date": sales.schema[date]}
    return pl.DataFrame(rows, schema | {"demand": pl.Float64, "orders": pl.Float64}, orient="row")


def echelons(frame, flows, **options):
    def rows(group):
        variances = [variance(flow) for flow in group.flows]
        for name, own, before in zip(flows, variances, [nan, *variances[:-1]], strict=True):
            yield name, len(group.periods), own, over(own, before), over(own, variances[0])

    columns = ["echelon", "periods", "variance", "ratio", "ratio_cumulative"]
    return Table(frame, flows=flows, **options).result(columns, rows)


def orders_from_inventory(frame, inventory, *, demand="demand", **options):
    table = Table(frame, flows=[demand, inventory], **options)

    def rows(group):
        counts = sorted((row for row in group.rows if has_value(row.values[1])), key=_moment)
        closing = {table.calendar.period(row.day): float(row.values[1]) for row in counts}
        stock = {}
        for period, sold in zip(group.periods, group.flows[0], strict=True):
            opening = stock.get(period - 1)
            stock[period] = closing.get(period, opening)
            if opening is not None:
                days = len(table.calendar.open_days(period)) if table.per_day else 1
                ordered = sold + (stock[period] - opening) / days
                yield table.calendar.start(period), sold, inf if isnan(ordered) else ordered

    return table.result(["date", "demand", "orders"], rows)


def _moment(row):
    return row.moment
