import re
from pathlib import Path

import polars as pl

import bullwhip_polars as bw
from tests.tables import assert_same

PAGE = Path(__file__).parents[2] / "docs" / "spark.md"


def test_the_examples_run(spark, tmp_path, capsys):
    tables = bw.simulate()._asdict()
    for name, table in tables.items():
        table.write_parquet(tmp_path / f"{name}.parquet")
    code = "".join(re.findall(r"^```py\n(.*?)^```", PAGE.read_text("utf-8"), re.M | re.S))
    # The JVM keeps the working directory that it was started in.
    code = re.sub(r'parquet\("', f'parquet("{tmp_path}/', code)
    names = {}
    exec(code, names)
    assert f"```text\n{capsys.readouterr().out.strip()}\n```" in PAGE.read_text("utf-8")

    flows = bw.with_orders(tables["sales"], tables["orders"], keys=["store", "category", "sku"])
    written = pl.read_parquet(tmp_path / "ratios" / "*.parquet")
    assert_same(written, bw.ratio(flows, every="1w", group_by=["store", "sku"]))
    assert_same(names["tree"], bw.rollup(flows, ["category", "sku"], every="1w"))
