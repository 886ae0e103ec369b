import io
import shlex
from typing import NamedTuple

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def frame(self):
        return pl.read_csv(io.StringIO(self.out), try_parse_dates=True, infer_schema_length=None)

    @property
    def hint(self):
        """The command that an error says to start from."""
        return self.err.partition("Start from: bullwhip ")[2].strip()


@pytest.fixture
def bullwhip(capsys, monkeypatch, tmp_path):
    """Run a command line, split as a shell would, in a scratch folder and at 80 columns."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def bullwhip(line, *more):
        code = main([*shlex.split(line), *map(str, more)])
        return Outcome(code, *capsys.readouterr())

    return bullwhip


@pytest.fixture
def save(tmp_path):
    return lambda name, text: (tmp_path / name).write_text(text, encoding="utf-8")


@pytest.fixture
def flows(tmp_path):
    """A small simulated retailer, also saved as sales.parquet, orders.csv and flows.parquet."""
    sales, orders = bw.simulate(stores=2, skus=5, days=140)
    sales.write_parquet(tmp_path / "sales.parquet")
    orders.write_csv(tmp_path / "orders.csv")
    flows = bw.with_orders(sales, orders, keys=["store", "category", "sku"])
    flows.write_parquet(tmp_path / "flows.parquet")
    return flows


@pytest.fixture
def weeks(save):
    """weeks.csv: demand alternates 4 and 6, and orders 3 and 7, so the ratio is 4."""
    rows = "".join(f"{week},{4 + week % 2 * 2},{3 + week % 2 * 4}\n" for week in range(1, 17))
    save("weeks.csv", "date,demand,orders\n" + rows)
    return rows
