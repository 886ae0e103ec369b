{{ config(materialized='ephemeral') }}

SELECT * FROM bullwhip_with_orders('{{ var("sales") }}', '{{ var("orders") }}', keys := ['sku'])
