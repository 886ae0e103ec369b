import datetime as dt
import warnings

import polars as pl
import pytest

from bullwhip_polars.files import scan


@pytest.fixture
def clean():
    """What fixtures/files/clean.csv and all its variants hold."""
    return pl.DataFrame(
        {
            "date": [dt.date(2025, *day) for day in [(1, 30), (1, 31), (2, 1), (2, 13)]],
            "sku": ["00123", "Café", "00123", "Café"],
            "demand": [1200.5, -2, 7, 0.25],
            "orders": [3.0, 4000, 5, 0],
        }
    )


@pytest.fixture
def clean_text(request):
    return (request.config.rootpath / "fixtures/files/clean.csv").read_text("utf-8")


@pytest.fixture
def roles():
    return {"dates": "date", "keys": "sku", "numbers": ["demand", "orders"]}


@pytest.fixture
def save(tmp_path):
    def save(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def noted():
    """Scan and collect; give the frame and the notes and warnings as one text."""

    def noted(path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = scan(path, **options).collect()
        return frame, "\n".join(str(warning.message) for warning in caught)

    return noted


@pytest.fixture
def column(save):
    """Read cells as the column `x` of a file, in a role."""

    def column(cells, role, separator=";", **options):
        rows = "".join(f'{n}{separator}"{cell}"\n' for n, cell in enumerate(cells))
        roles = {"keys": ["n"]}
        roles[role] = [*roles.get(role, []), "x"]
        path = save(f"n{separator}x\n{rows}")
        return scan(path, **roles, **options).collect()["x"].to_list()

    return column
