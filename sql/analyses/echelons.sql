-- The ratio at each step of a chain, with `flows` named from customer to factory.
-- The flows share a span just as a group's products do, so each one is treated as a product.
CREATE OR REPLACE TEMP MACRO bullwhip_echelons(
    source, flows,
    date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_unpivoted AS (
    SELECT
        *,
        unnest(list_value(UNPACK(
            alias(COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(flows))))
        ))) AS _bw_flow,
        unnest(list_value(UNPACK(
            TRY_CAST(COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(flows))) AS DOUBLE)
        ))) AS _bw_quantity
    FROM (SELECT *, NULL::BOOLEAN AS _bw_none FROM _bw_input)
),

_bw_long AS (SELECT * EXCLUDE (_bw_none) FROM _bw_unpivoted WHERE _bw_flow <> '_bw_none'),

_bw_picked AS (
    FROM _bw_pick(
        '_bw_long', '_bw_quantity', '_bw_quantity', date, _bw_list(group_by) || ['_bw_flow']
    )
),

_bw_rows AS (
    FROM _bw_valid(
        '_bw_input', source,
        _bw_named('flows', _bw_list(flows), 'number')
        || _bw_named('group_by', _bw_list(group_by), 'key'),
        ['echelon', 'periods', 'variance', 'ratio', 'ratio_cumulative'],
        CASE WHEN len(_bw_list(flows)) < 2 THEN concat(
            'flows is ', _bw_list(flows)::VARCHAR,
            '. Name two or more columns, from customer to factory.'
        ) END,
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
    UNION ALL BY NAME
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

_bw_totals AS (FROM _bw_sums('_bw_rows', _bw_list(group_by), ['_bw_flow'], every, calendar)),

_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial,
        calendar := calendar, per_day := per_day
    )
),

_bw_cells AS (FROM _bw_kept('_bw_whole_cells', span, missing)),

_bw_variances AS (
    SELECT
        key, periods,
        list_position(_bw_folded(_bw_list(flows)), _bw_fold(item._bw_flow)) AS place,
        _bw_variance(demand_moments) AS own
    FROM _bw_series('_bw_cells', missing)
),

_bw_chain AS (
    SELECT *, lag(own) OVER _bw_upstream AS previous, first_value(own) OVER _bw_upstream AS customer
    FROM _bw_variances
    WINDOW _bw_upstream AS (PARTITION BY key ORDER BY place ASC)
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        place AS _bw_order,
        _bw_list(flows)[place] AS echelon,
        periods,
        _bw_figure(own) AS variance,
        _bw_over(own, previous) AS ratio,
        _bw_over(own, customer) AS ratio_cumulative
    FROM _bw_chain
)

FROM _bw_result('_bw_figures');
