WITH weeks AS (SELECT * FROM {{ ref("weekly_totals") }})

SELECT * FROM bullwhip_product_bounds('weeks', 'sku', every := '1w')
