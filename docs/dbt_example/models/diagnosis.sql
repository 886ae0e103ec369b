WITH weeks AS (SELECT * FROM {{ ref("weekly_totals") }})

SELECT * FROM bullwhip_diagnose('weeks', lead_time := 2, every := '1w', group_by := ['sku'])
