"""Write the walkthrough's three exports, for a simulated shop, in the current folder."""

import datetime as dt

import polars as pl

import bullwhip_polars as bw

ITEMS = ["Bread", "Rolls", "Cola", "Juice", "Peas", "Pizza", "Crisps", "Nuts"]

sales, orders, counts = bw.simulate(stores=1, skus=len(ITEMS), stock=True)
item = pl.col("sku").replace_strict(sales["sku"].unique().sort(), ITEMS)

sales.select(Day="date", Item=item, Units="quantity", Price="price").write_csv(
    "till.csv", separator=";", decimal_comma=True, date_format="%d.%m.%Y"
)

sent = orders.select(Posted="date", Material=item, Qty="quantity", Status=pl.lit("sent"))
cancelled = sent.gather_every(9).with_columns(Status=pl.lit("cancelled"))
blanket = sent.head(1).with_columns(Posted=dt.date(9999, 12, 31), Status=pl.lit("blanket"))
lines = pl.concat([sent, cancelled, blanket]).sort("Posted", "Material", maintain_order=True)
lines.write_csv("purchases.csv")

counts.select(date="date", Item=item, OnHand="stock").write_csv("counts.csv")
