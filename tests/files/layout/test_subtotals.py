"""Rows and keys that add up others, in any language."""

import numpy as np
import polars as pl
import pytest

ROLES = {"dates": "date", "numbers": "n"}
VALUES = np.random.default_rng(0).integers(1, 9, (4, 30))


def grouped(label, *, merged=False, cell=str):
    """Four groups, with a subtotal under each, a higher one under each pair, and a grand total."""
    lines = ["sku;date;n"]
    for at, values in enumerate(VALUES):
        for day, value in enumerate(values, 1):
            date = f"2025-01-{day:02}" if day % 3 == 1 or not merged else ""
            lines.append(f"S{at};{date};{cell(value)}")
        lines.append(f"{label};;{cell(values.sum())}")
        lines += [f"{label} {label};;{cell(VALUES[at - 1 : at + 1].sum())}"] * (at % 2)
    return "\n".join([*lines, f"Razem;;{cell(VALUES.sum())}\n"])


@pytest.mark.parametrize("label", ["Yhteensä", "小计", ""])
@pytest.mark.parametrize("merged", [False, True])
def test_subtotals_of_every_level_are_left_out(save, noted, label, merged):
    fill = ["date"] * merged
    frame, _ = noted(save(grouped(label, merged=merged)), fill_down=fill, **ROLES)
    assert frame["n"].to_list() == VALUES.ravel().tolist()


def test_subtotals_with_decimal_commas(save, noted):
    frame, _ = noted(save(grouped("x", cell=lambda n: f"{n / 10:.1f}".replace(".", ","))), **ROLES)
    assert frame["n"].to_list() == pytest.approx(VALUES.ravel() / 10)


@pytest.mark.parametrize("seed", range(20))
def test_small_numbers_under_merged_dates_are_no_subtotals(save, noted, seed):
    values = np.random.default_rng(seed).integers(1, 4, 24)
    rows = (f"{f'2025-01-{at + 1:02}' * (at % 4 == 0)},A,{n}\n" for at, n in enumerate(values))
    frame, said = noted(save("date,sku,n\n" + "".join(rows)), fill_down="date", **ROLES)
    assert (frame["n"].to_list(), said) == (values.tolist(), "")


def countries(save, **more):
    own = np.random.default_rng(1).integers(100, 900, (5, 24))
    series = dict(zip(["FR", "NO", "DE", "CH", "IT"], own, strict=True))
    series |= {name: sum(series[one] for one in members.split()) for name, members in more.items()}
    tables = (pl.DataFrame({"date": range(24), "geo": key, "n": n}) for key, n in series.items())
    return save(pl.concat(tables).write_csv())


@pytest.mark.parametrize("members", ["FR DE IT", "FR NO DE CH IT", "CH IT"])
def test_a_key_that_sums_others_is_named_with_the_condition_that_drops_it(save, noted, members):
    path = countries(save, EU=members)
    assert "where=\"geo NOT IN ('EU')\"" in noted(path, **ROLES)[1]
    assert noted(path, where="geo NOT IN ('EU')", **ROLES)[1] == ""


def test_a_copy_of_one_series_is_no_sum(save, noted):
    assert noted(countries(save, BE="FR"), **ROLES)[1] == ""


def test_a_total_that_was_counted_apart_from_its_many_parts(save, noted):
    rng = np.random.default_rng(2)
    states = rng.poisson(rng.uniform(50, 150, 24), (20, 24))
    series = {"US": states.sum(axis=0) * rng.uniform(0.92, 1.08, 24)}
    series |= {f"S{at}": each * 1.0 for at, each in enumerate(states)}
    tables = (pl.DataFrame({"date": range(24), "geo": key, "n": n}) for key, n in series.items())
    assert "'US' seems to add up" in noted(save(pl.concat(tables).write_csv()), **ROLES)[1]
