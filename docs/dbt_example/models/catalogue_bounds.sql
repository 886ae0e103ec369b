SELECT * FROM bullwhip_product_bounds('{{ ref("weekly_totals") }}', 'sku', every := '1w')
