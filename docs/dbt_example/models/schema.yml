version: 2

models:
  - name: ratio_by_sku
    description: The weekly bullwhip ratio of each SKU.
    columns:
      - name: sku
        data_tests: [unique, not_null]
