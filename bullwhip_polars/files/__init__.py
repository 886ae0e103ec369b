"""Reading files as people save them, and writing results.

A file's way through: `paths` finds it, `sources` picks its reader (`columnar`, `delimited`,
`workbook`), `layout` cuts the table out of the page, `reshape` makes it long, and `columns`
types it with `dates`, `numbers` and `keys`.
"""

from bullwhip_polars.files.reading import scan
from bullwhip_polars.files.writing import write

__all__ = ["scan", "write"]
