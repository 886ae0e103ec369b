name: bullwhip_example
profile: bullwhip_example

flags:
  send_anonymous_usage_stats: false

# Files with the columns date, sku and quantity. Change them with --vars.
vars:
  sales: sales.parquet
  orders: orders.parquet

models:
  bullwhip_example:
    # A view would call the macros when it is read, and other clients may not have them.
    +materialized: table
