"""Reading files as people save them, and writing results.

A file's way through: `sources` finds its bytes, `formats` turns them into cells, `layout` cuts the
table out of the page, `shaping` does what the caller asks of its rows, and `values` gives each
column its type.
"""

from bullwhip_polars.files.reading import scan
from bullwhip_polars.files.writing import write

__all__ = ["scan", "write"]
