"""The application, and a subcommand for each analysis."""

from collections.abc import Callable
from typing import Annotated

import typer

import bullwhip_polars as bw
from bullwhip_polars.cli import flags, policies, results, tools
from bullwhip_polars.cli.bundles import unbundled
from bullwhip_polars.cli.demo import demo
from bullwhip_polars.cli.flags import Measure, Method, Tolerance, Transform, flag
from bullwhip_polars.cli.job import Job
from bullwhip_polars.cli.report import report

Command = Callable[..., None]
Product = Annotated[list[str], flags.PRODUCT]
Season = Annotated[int, flags.SEASON]

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["--help", "-h"]})


def command(panel: str, *without: str) -> Callable[[Command], Command]:
    """Add a subcommand to a panel of the help, `without` some of the shared flags."""
    return lambda function: app.command(rich_help_panel=panel)(unbundled(function, without))


def _print_version(asked: bool) -> None:
    if asked:
        results.echo(f"bullwhip {bw.__version__}")
        raise typer.Exit


@app.callback()
def bullwhip(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Measure the bullwhip effect: how much more orders vary than the demand behind them."""


command("Start here")(demo)
command("Start here")(report)


@command("Start here", "no_check")
def check(
    job: Job, strict: Annotated[bool, flag("Exit 1 on a finding.", None, None, "--strict")] = False
) -> None:
    """Find what would make this data's ratios misleading."""
    if len(job.run(bw.check)) and strict:
        raise typer.Exit(1)


@command("The ratio")
def ratio(
    job: Job,
    measure: Measure = "variance",
    transform: Transform = None,
    confidence: Annotated[float | None, flag("Add an interval, such as 0.95.", "LEVEL")] = None,
) -> None:
    """The variance of orders over that of demand."""
    job.run(bw.ratio, measure=measure, transform=transform, confidence=confidence)


@command("The ratio")
def rolling(
    job: Job,
    size: Annotated[int, flag("Periods in a window.", "N")],
    step: Annotated[int, flag("Periods from one window to the next.", "N")] = 1,
    measure: Measure = "variance",
) -> None:
    """The ratio in a moving window."""
    job.run(bw.rolling, size=size, step=step, measure=measure)


@command("The ratio", "demand", "orders", "orders_file", *flags.SECOND_FILE)
def echelons(
    job: Job,
    flows: Annotated[list[str], flag("Repeat, from the customer to the factory.", "COLUMN")],
) -> None:
    """The ratio at each link of a chain."""
    job.run(bw.echelons, flows=flows)


@command("Why, and since when")
def causes(
    job: Job,
    drivers: Annotated[
        list[str] | None, flag("A price or promotion that orders may answer. Repeatable.", "COLUMN")
    ] = None,
) -> None:
    """The ratio, split among its causes."""
    job.run(bw.causes, drivers=drivers or [])


@command("Why, and since when")
def change_point(job: Job, transform: Transform = None) -> None:
    """When the ratio most likely changed."""
    job.run(bw.change_point, transform=transform)


@command("Time")
def time_aggregation(
    job: Job, buckets: Annotated[list[str], flags.BUCKETS], tolerance: Tolerance = 0.01
) -> None:
    """How the ratio changes in longer buckets, and why."""
    job.run(bw.time_aggregation, buckets=buckets, tolerance=tolerance)


@command("Time")
def time_contributions(
    job: Job,
    bucket: Annotated[str, flag("A count of periods (4) or a calendar length (1mo).", "LENGTH")],
) -> None:
    """Each bucket's part in the ratio within buckets."""
    job.run(bw.time_contributions, bucket=bucket)


@command("Products")
def product_aggregation(job: Job, product: Product, tolerance: Tolerance = 0.01) -> None:
    """The ratio of the total against its products' ratios."""
    job.run(bw.product_aggregation, product=product, tolerance=tolerance)


@command("Products")
def product_contributions(job: Job, product: Product) -> None:
    """Which products drive the ratio."""
    job.run(bw.product_contributions, product=product)


@command("Products")
def product_covariance(job: Job, product: Product) -> None:
    """How each pair of products moves together."""
    job.run(bw.product_covariance, product=product)


@command("Products")
def product_bounds(job: Job, product: Product) -> None:
    """Eigenvalue bounds on the ratio of the total."""
    job.run(bw.product_bounds, product=product)


@command("Products")
def rollup(
    job: Job, levels: Annotated[list[str], flags.LEVELS], tolerance: Tolerance = 0.01
) -> None:
    """The ratio at every node of a hierarchy."""
    job.run(bw.rollup, levels=levels, tolerance=tolerance)


@command("Seasons")
def seasonality(
    job: Job,
    season: Season,
    method: Method = "means",
    transform: Transform = None,
    tolerance: Tolerance = 0.01,
) -> None:
    """The ratio with and without the seasonal pattern."""
    job.run(bw.seasonality, season=season, method=method, transform=transform, tolerance=tolerance)


@command("Seasons")
def deseasonalize(job: Job, season: Season, method: Method = "means") -> None:
    """Both flows without their seasonal patterns."""
    job.run(bw.deseasonalize, season=season, method=method)


command("Policies")(policies.tradeoff)
command("Policies", "orders", "orders_file", *flags.SECOND_FILE)(policies.replay)


@command("Shaping")
def totals(job: Job) -> None:
    """Demand and orders for every period."""
    job.run(bw.totals)


@command("Shaping", "orders")
def orders_from_inventory(
    job: Job,
    inventory: Annotated[str, flag("Closing stock, in FILE or in a second file.", "COLUMN")],
) -> None:
    """Orders as demand plus the change in stock."""
    job.run(bw.orders_from_inventory, inventory=inventory)


command("Shaping", "split_by")(tools.with_orders)
command("DuckDB")(tools.sql)
