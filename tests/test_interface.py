"""The public interface is what `fixtures/interface.json` pins, by every way in.

Released names stay for good: add to that file, and never change or remove an entry.
"""

import ast
import inspect
import re
from typing import get_args, get_type_hints

import polars as pl
import pytest

import bullwhip_polars as bw
from bullwhip_polars.analyses import catalog
from bullwhip_polars.cli import main
from bullwhip_polars.cli.commands import command_line
from bullwhip_polars.duckdb import script
from bullwhip_polars.namespace import FrameNamespace
from tests.tables import ARGUMENTS, FIXTURES, PINNED, shop

METHODS = PINNED["methods"]
ANALYSES = [name for name in METHODS if name != "with_orders"]
COMMANDS = command_line().commands
REQUIRED = "required"
_PYTHON = {"NULL": "None", "false": "False"}


def pinned(method):
    """Every argument of a method, with its default."""
    shared = {} if method == "with_orders" else PINNED["shared"]
    without = METHODS[method].get("without", [])
    return METHODS[method]["arguments"] | {k: v for k, v in shared.items() if k not in without}


def plain(default):
    if default is inspect.Parameter.empty:
        return REQUIRED
    return (list(default) or None) if isinstance(default, tuple | list) else default


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {one.name: plain(one.default) for one in parameters if one.kind != one.VAR_KEYWORD}


def flags(command):
    return {flag for one in COMMANDS[command].params for flag in one.opts if flag.startswith("--")}


def test_every_way_in_has_the_same_methods():
    macros = set(re.findall(r"MACRO bullwhip_(\w+)", script()))
    bound = {name for name in vars(FrameNamespace) if not name.startswith("_")}
    commands = {name.replace("-", "_") for name in COMMANDS} - {"demo", "report", "sql"}
    assert macros == set(METHODS)
    assert bound == commands == {*METHODS, "answers"}
    assert sorted(each.name for each in catalog.ANALYSES) == catalog.__all__
    assert set(bw.__all__) == {*METHODS, *PINNED["other_names"]}


def test_spark_has_the_same_methods_and_arguments():
    pytest.importorskip("pyspark")
    from bullwhip_polars import spark

    assert set(spark.__all__) == {*METHODS, "answers", "report"}
    for method in spark.__all__:
        assert defaults(getattr(spark, method)) == defaults(getattr(bw, method))


@pytest.mark.parametrize("method", METHODS)
def test_python_arguments(method):
    function = getattr(bw, method)
    own = {"frame": REQUIRED} | METHODS[method]["arguments"]
    assert list(defaults(function).items()) == list(own.items())
    shared = [get_type_hints(each) for each in get_args(get_type_hints(function).get("keywords"))]
    assert {*own}.union(*shared) == {"frame", *pinned(method)}


@pytest.mark.parametrize("method", METHODS)
def test_macro_arguments(method):
    (text,) = re.findall(
        rf"MACRO bullwhip_{method}\(\s*source,(.*?)\) AS TABLE", script(), re.DOTALL
    )
    found = {
        name: plain(ast.literal_eval(_PYTHON.get(value, value))) if value else REQUIRED
        for name, value in re.findall(r"(\w+)(?: := (\[.*?\]|[^,\s]+))?", text)
    }
    assert found == pinned(method)


@pytest.mark.parametrize("method", METHODS)
def test_subcommand_arguments(method):
    parameters = COMMANDS[method.replace("_", "-")].params
    found = {one.name: REQUIRED if one.required else plain(one.default) for one in parameters}
    for name, default in pinned(method).items():
        # These flags have no default of their own, so that giving the wrong one is noticed.
        if name in ("date", "demand", "orders", "quantity"):
            assert found[name] is None
        elif name != "other":
            assert found[name] == default, name


@pytest.mark.parametrize("command", COMMANDS)
def test_flags(command):
    method = command.replace("-", "_")
    own = {f"--{name.replace('_', '-')}" for name in (pinned(method) if method in METHODS else ())}
    shared = PINNED["flags"].get(command, PINNED["usual_flags"])
    groups = (PINNED["flag_groups"].get(name, [name]) for name in shared)
    assert flags(command) == (own - {"--other"}).union(*groups)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_other_functions(name):
    function = bw
    for part in name.split("."):
        function = getattr(function, part)
    assert defaults(function) == PINNED["functions"][name]


@pytest.mark.parametrize("method", ANALYSES)
def test_output_columns(engine, method):
    result = engine.run(method, shop(), every="1d", group_by="store", **ARGUMENTS.get(method, {}))
    assert result.columns == METHODS[method]["columns"]


@pytest.mark.parametrize("method", ANALYSES)
def test_output_columns_of_subcommands(method, tmp_path):
    shop().write_parquet(tmp_path / "shop.parquet")
    words = [method.replace("_", "-"), tmp_path / "shop.parquet", "--group-by", "store"]
    for name, values in ARGUMENTS.get(method, {}).items():
        for value in values if isinstance(values, list) else [values]:
            words += [f"--{name.replace('_', '-')}", value]
    assert main([*map(str, words), "--output", str(tmp_path / "result.parquet")]) == 0
    assert pl.read_parquet(tmp_path / "result.parquet").columns == METHODS[method]["columns"]


@pytest.mark.parametrize("method", METHODS)
def test_the_reference_lists_every_argument_and_column(method):
    pages = (FIXTURES.parent / "docs" / "reference.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"^## (\w+)\n(.*?)(?=^#|\Z)", pages, re.MULTILINE | re.DOTALL))
    signature = re.search(rf"`{method}\((.*?)\)`", sections[method])[1]
    assert re.findall(r"(?:^|, )([a-z]\w*)", signature) == list(METHODS[method]["arguments"])
    borrowed = {"rolling": "ratio", "rollup": "product_aggregation"}.get(method, method)
    named = re.findall(r"`(\w+)`", sections[method] + sections[borrowed])
    assert set(METHODS[method]["columns"]) - {"store", "sku", "sku_other"} <= set(named)
