"""A report as one HTML page, with its styles and its charts inside, and no script."""

import re
from importlib.resources import files

import jinja2

from bullwhip_polars.reporting.blocks import Figure, Report
from bullwhip_polars.reporting.charts import Rows, drawable

_KEYWORD = re.compile(r"`([a-z_]+)`|(?<![\w-])(--[a-z][a-z-]*(?: [0-9][\w-]*)?)")


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["split_keywords"] = _split_keywords
    environment.filters["drawable"] = drawable
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.tests["rows"] = lambda chart: isinstance(chart, Rows)
    return environment.get_template("page.html").render(report=report, style=_asset("page.css"))


def _split_keywords(text: str) -> list[str]:
    """Plain text and keywords or flags, in turn."""
    return [part for part in _KEYWORD.split(text) if part is not None]


def _asset(name: str) -> str:
    return (files("bullwhip_polars.reporting") / "assets" / name).read_text(encoding="utf-8")
