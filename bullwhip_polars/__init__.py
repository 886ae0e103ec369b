"""Bullwhip ratios by time bucket, product level and season.

Importing the package adds `.bullwhip` to Polars' DataFrame, LazyFrame and Expr.
"""

from bullwhip_polars import _startup as _startup
from bullwhip_polars import expr, namespace, plot
from bullwhip_polars.analyses import catalog as _catalog
from bullwhip_polars.analyses.catalog import *  # noqa: F403
from bullwhip_polars.analyses.with_orders import with_orders
from bullwhip_polars.answers import answers
from bullwhip_polars.errors import BullwhipError, BullwhipWarning
from bullwhip_polars.execution.bounded import in_batches
from bullwhip_polars.files import scan
from bullwhip_polars.reporting import report
from bullwhip_polars.simulation import simulate

__version__ = _startup.__version__

__all__ = [
    "BullwhipError",
    "BullwhipWarning",
    "answers",
    "expr",
    "in_batches",
    "plot",
    "report",
    "scan",
    "simulate",
    "with_orders",
]
__all__ += _catalog.__all__

namespace.register()
