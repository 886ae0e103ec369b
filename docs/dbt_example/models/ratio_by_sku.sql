SELECT * FROM bullwhip_ratio('{{ ref("flows") }}', every := '1w', group_by := ['sku'])
