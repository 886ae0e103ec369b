"""Sections as one HTML page, with its styles, its scripts and its charts' data inside."""

import re
from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from importlib.resources import files
from typing import Any

import altair as alt
import jinja2
import vl_convert

from bullwhip_polars.plot.style import INK
from bullwhip_polars.reporting.blocks import Figure, Section

_KEYWORD = re.compile(r"`([a-z_]+)`")
_MUTED = "#5b6877"
_TEXT = {"labelColor": _MUTED, "labelFontSize": 12, "titleColor": _MUTED, "titleFontSize": 12}
_THEME = {
    "font": "system-ui, -apple-system, 'Segoe UI', Helvetica, Arial, sans-serif",
    "background": None,
    "view": {"stroke": None},
    "title": {"anchor": "start", "color": INK, "fontSize": 12, "fontWeight": "normal"},
    "legend": {**_TEXT, "symbolOpacity": 1, "offset": 8},
    "axis": {
        **_TEXT,
        "titleFontWeight": "normal",
        "titlePadding": 10,
        "labelPadding": 6,
        "labelLimit": 220,
        "gridColor": "#e9edf1",
        "domainColor": "#c9d0d8",
        "ticks": False,
    },
}


def render(title: str, scope: str, sections: Sequence[Section]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["specification"] = _specification
    environment.filters["split_keywords"] = _KEYWORD.split
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    script = f"{_libraries()}\n{_asset('charts.js')}"
    return environment.from_string(_asset("page.html")).render(
        title=title,
        scope=scope,
        sections=sections,
        style=_asset("page.css"),
        script=script,
        # The page's policy lets this one script run, and lets nothing be fetched.
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _specification(figure: Figure) -> dict[str, Any]:
    # The report looks the same whatever theme the caller has enabled.
    with alt.theme.enable("none"):
        specification = figure.chart.to_dict(validate=False)
    if figure.stretch:
        specification |= {
            "width": "container",
            "autosize": {"type": "fit-x", "contains": "padding"},
        }
    return specification | {"config": _THEME}


@cache
def _libraries() -> str:
    """Vega, Vega-Lite and Vega-Embed. A browser hashes a script with its line ends made alike."""
    version = ".".join(alt.SCHEMA_VERSION.removeprefix("v").split(".")[:2])
    known = version in vl_convert.get_vegalite_versions()
    bundle = vl_convert.javascript_bundle(vl_version=version if known else None)  # type: ignore[call-arg]
    return bundle.replace("\r\n", "\n")


def _asset(name: str) -> str:
    return (files("bullwhip_polars.reporting") / "assets" / name).read_text(encoding="utf-8")
