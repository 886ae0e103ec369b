"""A report as one HTML page, with its styles and its charts inside, and no script."""

from importlib.resources import files

import jinja2

from bullwhip_polars.answers.caveats import caveats_of
from bullwhip_polars.answers.next_step import next_step
from bullwhip_polars.answers.study import TITLES, Study
from bullwhip_polars.reporting import figures
from bullwhip_polars.reporting.blocks import Grid, Origin, Section
from bullwhip_polars.reporting.charts import drawable
from bullwhip_polars.reporting.sections import sections_of
from bullwhip_polars.reporting.settings import scope, settings


def render(study: Study, origin: Origin) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["drawable"] = drawable
    environment.filters["kind"] = lambda block: type(block).__name__
    used = Grid("", ["Setting", "Value"], settings(study, origin), prose=2)
    return environment.get_template("page.html").render(
        origin=origin,
        scope=scope(study, origin),
        caveats=caveats_of(study).values(),
        answers=study.answers,
        titles=TITLES,
        overview=figures.overview(study),
        next_step=next_step(study),
        sections=[*sections_of(study), Section("settings", "Settings", [used])],
        style=_asset("page.css"),
    )


def _asset(name: str) -> str:
    return (files("bullwhip_polars.reporting") / "assets" / name).read_text(encoding="utf-8")
