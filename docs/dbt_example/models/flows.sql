{{ config(materialized='ephemeral') }}

WITH sold AS (SELECT * FROM {{ source("shop", "sales") }}),

ordered AS (SELECT * FROM {{ source("shop", "orders") }})

SELECT * FROM bullwhip_with_orders('sold', 'ordered', keys := ['sku'])
