WITH lines AS (SELECT * FROM {{ ref("flows") }})

SELECT * FROM bullwhip_ratio('lines', every := '1w', group_by := ['sku'])
