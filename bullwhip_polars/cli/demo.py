"""`bullwhip demo`: one simulated retailer, and three reasons why it has no single ratio."""

import shlex
from pathlib import Path
from typing import Annotated

import polars as pl

import bullwhip_polars as bw
from bullwhip_polars.cli import messages, results, tables
from bullwhip_polars.cli.flags import flag
from bullwhip_polars.errors import BullwhipError
from bullwhip_polars.files import write

_WEEK = 7


def demo(
    output: Annotated[
        Path | None, flag("Also write the simulated sales and orders in this folder.", "DIR")
    ] = None,
) -> None:
    sales, orders = bw.simulate()
    if output is not None:
        habits = bw.simulate(habits=True)
        plain = {"sales": sales, "orders": orders}
        stocked = {
            f"stocked_{name}": each for name, each in bw.simulate(stock=True)._asdict().items()
        }
        _save(output, **plain, habits_sales=habits.sales, habits_orders=habits.orders, **stocked)
    flows = bw.with_orders(sales, orders, keys=["store", "category", "sku"])
    opening = results.paragraph(
        f"This data is simulated: {sales['store'].n_unique()} stores sell "
        f"{sales['sku'].n_unique()} SKUs for {sales['date'].n_unique()} days, and reorder each "
        "once a week in whole cases. The bullwhip ratio is the variance of orders over the "
        "variance of sales. Above 1, ordering amplifies demand; below 1, it smooths it."
    )
    folder = output or Path("demo")
    files, with_habits = (
        shlex.join(str(folder / f"{prefix}{name}.parquet") for name in ("sales", "orders"))
        for prefix in ("", "habits_")
    )
    steps = [] if output else [f"bullwhip demo --output {folder}"]
    steps.append(f"bullwhip ratio {files} --every 1w")
    steps.append(f"bullwhip report {with_habits} --product sku --drivers price --lead-time 2w")
    sold, ordered, counted = (
        shlex.quote(str(folder / f"stocked_{name}.parquet"))
        for name in ("sales", "orders", "stock")
    )
    steps.append(
        f"bullwhip report {sold} {ordered} --inventory-file {counted} --inventory stock "
        "--product store --product sku --drivers price"
    )
    invitation = results.paragraph(
        "To try it yourself, and then to ask why, where, since when and what would help, of the "
        "same stores with an ordering habit in each category, and then with a poor supplier too:"
    )
    closing = "\n".join([invitation, *(f"  {messages.printable(step)}" for step in steps)])
    results.echo(
        "\n\n".join([opening, *_period(flows), *_products(flows), *_season(flows), closing])
    )


def _period(flows: pl.DataFrame) -> list[str]:
    rows = bw.time_aggregation(flows, ["1d", "1w", "4w"], every="1d")
    day, week, _ = rows.iter_rows(named=True)
    text = (
        f"1. The period. All stores together have a ratio of {_verdict(day['ratio_aggregated'])} "
        f"by day, and {_verdict(week['ratio_aggregated'])} by week. Swings inside the week are "
        f"{week['demand_within'] / week['demand_variance']:.0%} of the variance of daily sales, "
        f"with a ratio of {week['ratio_within']:.2f}, and weekly totals hide them."
    )
    shown = rows.select("bucket", "ratio_within", "ratio_between", "ratio_aggregated", "effect")
    return _section(text, shown)


def _products(flows: pl.DataFrame) -> list[str]:
    levels = {
        "all stores": [],
        "category": ["category"],
        "sku": ["sku"],
        "store and sku": ["store", "sku"],
    }
    ratios = {name: bw.ratio(flows, every="1w", group_by=keys) for name, keys in levels.items()}
    rows = pl.concat(
        each.select(
            level=pl.lit(name),
            series=pl.len(),
            ratio_weighted=pl.sum("orders_variance") / pl.sum("demand_variance"),
        )
        for name, each in ratios.items()
    )
    whole = bw.product_aggregation(flows, ["store", "sku"], every="1w").row(0, named=True)
    demand, orders = (
        whole[f"{flow}_covariance"] / ratios["all stores"][f"{flow}_variance"].item()
        for flow in ("demand", "orders")
    )
    text = (
        f"2. The product level. By week, one SKU in one store has a ratio of "
        f"{whole['ratio_weighted']:.2f} on average, against {whole['ratio_aggregated']:.2f} for "
        "the total. Adding up cancels what each does alone, and keeps what they do together: "
        f"{demand:.0%} of the variance of total sales, and {orders:.0%} of that of total orders."
    )
    return _section(text, rows)


def _season(flows: pl.DataFrame) -> list[str]:
    rows = bw.seasonality(flows, _WEEK, every="1d")
    found = rows.row(0, named=True)
    text = (
        f"3. The season. The day of the week explains {found['demand_seasonal_share']:.0%} of the "
        f"variance of daily sales, and {found['orders_seasonal_share']:.0%} of that of daily "
        f"orders. With that pattern taken out of both, the daily ratio goes from "
        f"{_verdict(found['ratio'])} to {_verdict(found['ratio_adjusted'])}."
    )
    return _section(text, rows.select("ratio", "ratio_adjusted", pl.col("^.*_share$")))


def _verdict(ratio: float) -> str:
    return f"{ratio:.2f} ({'amplifying' if ratio > 1 else 'smoothing'})"


def _section(text: str, rows: pl.DataFrame) -> list[str]:
    return [results.paragraph(text), tables.render(rows, [], results.width())]


def _save(folder: Path, **frames: pl.DataFrame) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise BullwhipError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    paths = {folder / f"{name}.parquet": frame for name, frame in frames.items()}
    for path, frame in paths.items():
        # These are likely names for real data, too.
        if path.exists() and not _holds(path, frame):
            raise BullwhipError(f"{path} exists and holds other data. Choose another --output.")
    for path, frame in paths.items():
        write(frame, path)
    messages.note(f"Wrote {', '.join(map(str, paths))}.")


def _holds(path: Path, frame: pl.DataFrame) -> bool:
    try:
        return pl.scan_parquet(path, glob=False).head(len(frame) + 1).collect().equals(frame)
    except (pl.exceptions.PolarsError, OSError):
        return False
