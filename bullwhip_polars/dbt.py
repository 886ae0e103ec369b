"""A dbt-duckdb plugin. In ``profiles.yml``: ``plugins: [{module: bullwhip_polars.dbt}]``."""

from duckdb import DuckDBPyConnection

from bullwhip_polars.duckdb import register
from bullwhip_polars.errors import BullwhipError

try:
    from dbt.adapters.duckdb.plugins import BasePlugin
except ImportError as error:
    raise BullwhipError(
        'The dbt plugin needs dbt-duckdb. Install it with `pip install ".[dbt]"` in a clone.'
    ) from error

__all__ = ["Plugin"]


class Plugin(BasePlugin):
    """Makes the ``bullwhip_*`` macros available to every model."""

    def configure_connection(self, conn: DuckDBPyConnection) -> None:
        """Add the NumPy functions once, before dbt starts its threads."""
        register(conn)

    def configure_cursor(self, cursor: DuckDBPyConnection) -> None:
        """Each model runs on a cursor, which cannot see the connection's temporary macros."""
        register(cursor)
