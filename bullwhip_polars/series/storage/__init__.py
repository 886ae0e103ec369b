"""Period totals, stored densely or sparsely as the data suits. No code outside knows which.

| what                                | interface     | sparse: a row a total | dense: arrays   |
| ----------------------------------- | ------------- | --------------------- | --------------- |
| The totals of some series           | `Totals`      | `sparse`              | `dense`         |
| The same, once each has its span    | `KeptPeriods` | `periods`             | `dense_periods` |
"""

from bullwhip_polars.series.storage.dense_periods import kept_periods
from bullwhip_polars.series.storage.periods import Cut, KeptPeriods
from bullwhip_polars.series.storage.sparse import (
    from_cells,
    from_numbered,
    from_pieces,
    from_rows,
    stored_size,
)
from bullwhip_polars.series.storage.totals import BLANK, Patch, Totals

__all__ = [
    "BLANK",
    "Cut",
    "KeptPeriods",
    "Patch",
    "Totals",
    "from_cells",
    "from_numbered",
    "from_pieces",
    "from_rows",
    "kept_periods",
    "stored_size",
]
