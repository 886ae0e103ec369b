bullwhip_example:
  target: dev
  outputs:
    dev:
      type: duckdb
      path: warehouse.duckdb
      threads: 2
      plugins:
        - module: bullwhip_polars.dbt
