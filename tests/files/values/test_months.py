import datetime as dt
import subprocess
import sys

import pytest

from bullwhip_polars import BullwhipError


@pytest.mark.parametrize(
    ("cells", "months"),
    [
        (["Mrz 2025", "Okt-25", "Jänner 2025"], [3, 10, 1]),
        (["gen-25", "mag-25", "dic-25"], [1, 5, 12]),
        (["janv. 2025", "août 2025", "déc. 2025"], [1, 8, 12]),
        (["Январь 2025", "февраля 2025", "дек. 2025"], [1, 2, 12]),
        (["Ocak 2025", "Şubat 2025"], [1, 2]),
        (["listopad 2025", "grudzień 2025"], [11, 12]),
        (["listopad 2025", "siječanj 2025"], [10, 1]),
    ],
)
def test_months_in_other_languages(column, cells, months):
    assert column(cells, "dates") == [dt.date(2025, month, 1) for month in months]


def test_a_name_with_two_meanings_is_not_guessed(column):
    with pytest.raises(BullwhipError, match="'listopad 2024' names different months"):
        column(["listopad 2024", "listopad 2025"], "dates")


def test_english_months_load_no_other_language(save):
    path = save("date,sku,n\nJan 2025,Bolt,1\nFeb 2025,Nut,2\n")
    program = f"import sys, bullwhip_polars as bw; bw.scan({str(path)!r}); print(*sys.modules)"
    assert (
        "babel" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()
    )
