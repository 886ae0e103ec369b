-- The ratio of a group's summed products, beside the weighted average of their own ratios.
CREATE OR REPLACE TEMP MACRO bullwhip_product_aggregation(
    source, product, tolerance := 0.01,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        _bw_node_outputs(),
        coalesce(_bw_bad_products('product', product), _bw_bad_tolerance(tolerance)),
        _bw_list(product),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_members AS (FROM _bw_groups('_bw_series')),

_bw_figures AS (
    SELECT key AS _bw_key, id AS _bw_order, _bw_nodes.*
    FROM _bw_nodes('_bw_values', '_bw_members', tolerance) AS _bw_nodes
    JOIN _bw_series ON id = _bw_node
)

FROM _bw_result('_bw_figures');
