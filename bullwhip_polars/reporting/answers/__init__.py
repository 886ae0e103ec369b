"""The first screen: what could overturn the verdict, five answers, and what to do next."""

from bullwhip_polars.reporting.answers import causes, change, policies, ranking, verdict
from bullwhip_polars.reporting.answers.advice import next_step
from bullwhip_polars.reporting.answers.doubts import warnings
from bullwhip_polars.reporting.blocks import Section
from bullwhip_polars.reporting.study import Study

__all__ = ["next_step", "warnings", "write"]


def write(study: Study) -> list[Section]:
    """Without a ratio, the other four questions do not arise."""
    others = () if study.now.estimate.ratio is None else (causes, ranking, change, policies)
    return [question.answer(study) for question in (verdict, *others)]
