"""`python -m bullwhip_polars` is the `bullwhip` command."""

from bullwhip_polars.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
