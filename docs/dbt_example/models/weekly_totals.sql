WITH lines AS (SELECT * FROM {{ ref("flows") }})

SELECT * FROM bullwhip_totals('lines', every := '1w', group_by := ['sku'])
