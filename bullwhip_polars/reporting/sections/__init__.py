"""One file for each question that a report answers."""

from bullwhip_polars.reporting.blocks import Section
from bullwhip_polars.reporting.sections import (
    clock,
    groups,
    levels,
    overall,
    products,
    quality,
    season,
    settings,
)
from bullwhip_polars.reporting.sections.settings import scope
from bullwhip_polars.reporting.study import Study

__all__ = ["scope", "write"]


def write(study: Study) -> list[Section]:
    """The sections that the data and the request allow, in reading order."""
    analyses = (clock, groups, products, levels, season) if study.periods else ()
    sections = (module.section(study) for module in (overall, *analyses, quality, settings))
    return [section for section in sections if section]
