import subprocess
import sys

HEAVY = {
    "duckdb",
    "typer",
    "rich",
    "altair",
    "vl_convert",
    "jinja2",
    "pyspark",
    "pandas",
    "pyarrow",
}


def test_importing_and_computing_load_no_heavy_library():
    program = (
        "import sys, bullwhip_polars as bw;"
        "bw.ratio(bw.with_orders(*bw.simulate(days=28)), every='1w');"
        "print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "bullwhip_polars" in loaded
    assert not loaded & HEAVY
