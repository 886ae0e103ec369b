import polars as pl
import pytest

from bullwhip_polars.errors import BullwhipWarning
from bullwhip_polars.files import scan
from bullwhip_polars.files.values import keys


@pytest.mark.parametrize(
    "cells",
    [["00123", "123"], ["1.10", "1.1"], ["1e3", "1000"], ["NA", "EU"], ["+1", "1"], ["9" * 20]],
)
def test_keys_stay_as_written(cells, column):
    assert column(cells, "keys") == cells


def test_plain_integers_sort_as_numbers(column):
    assert column(["10", "9", " 2"], "keys") == [10, 9, 2]


def test_a_late_code_makes_the_whole_column_text(column):
    assert column(["7"] * 3000 + ["007"], "keys")[-2:] == ["7", "007"]


def test_empty_keys_are_reported(column):
    with pytest.warns(BullwhipWarning, match="empty in 1 row"):
        assert column(["a", "", "b"], "keys") == ["a", None, "b"]


def test_codes_survive_without_being_named(save):
    path = save("a,b,c,n\n00123,1.10,12345678901234567890,1\n123,1.1,12345678901234567891,2\n")
    assert scan(path, numbers="n").collect().row(0) == ("00123", "1.10", "12345678901234567890", 1)


@pytest.mark.parametrize("number", [12, 12.0])
def test_numbers_match_the_other_files_text(number):
    frames = keys.match(pl.LazyFrame({"k": [number]}), pl.LazyFrame({"k": ["12", "A7"]}), ["k"])
    assert pl.concat(frames).collect()["k"].to_list() == ["12", "12", "A7"]
