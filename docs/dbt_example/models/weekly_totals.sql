SELECT * FROM bullwhip_totals('{{ ref("flows") }}', every := '1w', group_by := ['sku'])
