"""What a command says about its files. `cli/flags.py` describes each field."""

from dataclasses import dataclass

#: A flag that may be repeated.
Many = list[str] | None


@dataclass(frozen=True)
class Files:
    file: str
    orders_file: str | None = None
    inventory_file: str | None = None

    date: Many = None
    demand: Many = None
    orders: Many = None
    quantity: str | None = None
    orders_quantity: str | None = None
    orders_date: Many = None

    sheet: Many = None
    table: str | None = None
    decimal: str | None = None
    date_format: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    wide: str | None = None
    split_by: str | None = None
    orders_sheet: Many = None
    orders_table: str | None = None
    orders_decimal: str | None = None
    orders_date_format: str | None = None

    # These shape the rows, in this order.
    rename: Many = None
    fill_down: Many = None
    fill_within: Many = None
    lookup: Many = None
    lookup_on: Many = None
    lookup_sheet: str | None = None
    where: Many = None
    orders_where: Many = None
    row_order: bool = False
    negate: Many = None

    def __post_init__(self) -> None:
        if self.orders_table is not None and self.orders_file is None:
            object.__setattr__(self, "orders_file", self.file)


#: The fields that mean nothing with one file.
SECOND_FILE = tuple(
    name for name in Files.__annotations__ if name.startswith("orders_") and name != "orders_file"
)
