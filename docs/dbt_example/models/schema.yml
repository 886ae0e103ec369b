version: 2

sources:
  - name: shop
    tables:
      - name: sales
        config:
          meta:
            external_location: "{{ var('sales') }}"
      - name: orders
        config:
          meta:
            external_location: "{{ var('orders') }}"

models:
  - name: ratio_by_sku
    description: The weekly bullwhip ratio of each SKU.
    columns:
      - name: sku
        data_tests: [unique, not_null]
