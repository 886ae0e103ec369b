"""The `bullwhip` command."""

from bullwhip_polars.cli.running import main

__all__ = ["main"]
