import ast
import subprocess
import sys
from pathlib import Path

import bullwhip_polars

# Each may import only those before it.
LAYERS = [
    *("_help", "_startup", "errors", "arguments", "unstable", "numerics", "simulation"),
    *("series", "execution", "analyses", "expr", "files", "plot", "answers", "reporting"),
    *("namespace", "duckdb", "dbt", "spark", "__init__", "cli", "__main__"),
]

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
    "babel",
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


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (f"{alias.name}.__init__".split(".") for alias in node.names)


def test_imports_point_one_way():
    package = Path(bullwhip_polars.__file__).parent
    upward = [
        (str(path.relative_to(package)), target)
        for path in package.rglob("*.py")
        for top, target, *_ in imported_by(path)
        if top == "bullwhip_polars"
        and LAYERS.index(target if target in LAYERS else "__init__")
        > LAYERS.index(path.relative_to(package).parts[0].removesuffix(".py"))
    ]
    assert upward == []
