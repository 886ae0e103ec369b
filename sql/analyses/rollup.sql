-- product_aggregation for the whole group, and for each node at each depth of a hierarchy.
CREATE OR REPLACE TEMP MACRO bullwhip_rollup(
    source, levels, tolerance := 0.01,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        ['level'] || _bw_node_outputs(),
        coalesce(_bw_bad_products('levels', levels), _bw_bad_tolerance(tolerance)),
        _bw_list(levels), 'levels',
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

-- Each leaf once for each depth, with the level columns below that depth set to null.
_bw_ancestors AS (
    SELECT
        _bw_id, _bw_depth,
        CASE
            WHEN list_position(
                _bw_folded(_bw_list(levels)),
                _bw_fold(alias(COLUMNS(* EXCLUDE (_bw_id, _bw_depth))))
            ) <= _bw_depth THEN COLUMNS(* EXCLUDE (_bw_id, _bw_depth))
        END
    FROM
        (SELECT id AS _bw_id, unnest(item) FROM _bw_series),
        generate_series(0, len(_bw_list(levels))) AS _bw_depths(_bw_depth)
),

_bw_members AS MATERIALIZED (
    SELECT *, dense_rank() OVER (ORDER BY key, depth, path) AS node
    FROM _bw_series
    JOIN (
        SELECT
            _bw_id AS id,
            _bw_depth AS depth,
            struct_pack(*COLUMNS(* EXCLUDE (_bw_id, _bw_depth))) AS path
        FROM _bw_ancestors
    ) USING (id)
),

_bw_figures AS (
    SELECT key AS _bw_key, (depth, path) AS _bw_order, depth AS level, unnest(path), _bw_nodes.*
    FROM _bw_nodes('_bw_values', '_bw_members', tolerance) AS _bw_nodes
    JOIN (SELECT DISTINCT node, key, depth, path FROM _bw_members) ON node = _bw_node
)

FROM _bw_result('_bw_figures');
