"""What follows the five answers: why another figure may differ, the data check, the settings."""

from bullwhip_polars.reporting.blocks import Section
from bullwhip_polars.reporting.sections import (
    groups,
    levels,
    period,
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
    lessons = []
    if study.total.periods and study.whole.periods:
        lessons = [
            period.section(study.total),
            groups.section(study),
            products.section(study),
            levels.section(study),
            season.section(study.total),
        ]
    return [each for each in (*lessons, quality.section(study), settings.section(study)) if each]
