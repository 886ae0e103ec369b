"""`python -m benchmarks.trials [--draws N] [TRIAL ...]` prints the tables of docs/trials.md."""

from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

import polars as pl

TRIALS = sorted(
    {path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - {"tables", "replaying"}
)
MARKDOWN = pl.Config(
    tbl_formatting="MARKDOWN",
    tbl_hide_column_data_types=True,
    tbl_hide_dataframe_shape=True,
    tbl_rows=-1,
    tbl_cols=-1,
    tbl_width_chars=1000,
    fmt_str_lengths=200,
    apply_on_context_enter=True,
)


def main() -> None:
    parser = ArgumentParser()
    parser.add_argument("--draws", type=int, default=200, help="tables to draw for each figure")
    parser.add_argument("trials", nargs="*", help=f"by default all: {', '.join(TRIALS)}")
    asked = parser.parse_args()
    for name in asked.trials or TRIALS:
        for title, table in import_module(f"benchmarks.trials.{name}").run(asked.draws).items():
            with MARKDOWN:
                print(f"### {title}\n\n{table}\n", flush=True)


if __name__ == "__main__":
    main()
