-- The likeliest change in the ratio of each series, and whether it is more than chance.
CREATE OR REPLACE TEMP MACRO bullwhip_change_point(
    source, transform := NULL,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        ['periods', 'date', 'ratio_before', 'ratio_after', 'p_value'], _bw_bad_transform(transform),
        calendar := calendar, per_day := per_day
    )
),

_bw_levels AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_level_values AS (FROM _bw_values('_bw_cells', '_bw_levels')),

_bw_values AS (FROM _bw_transformed_values('_bw_level_values', transform, missing)),

_bw_series AS MATERIALIZED (
    SELECT
        *,
        CASE WHEN periods >= 24 THEN
            _bw_over(_bw_variance(orders_moments), _bw_variance(demand_moments))
        END AS ratio
    FROM _bw_transformed_series('_bw_levels', '_bw_level_values', '_bw_values', transform, missing)
),

_bw_flows AS MATERIALIZED (
    SELECT
        id, period,
        coalesce(demand_total, 0) AS sold,
        coalesce(orders_total, 0) AS ordered,
        sold - demand_moments.mean AS d,
        ordered - orders_moments.mean AS o
    FROM _bw_grid('_bw_values', '_bw_series', missing)
    JOIN _bw_series USING (id)
    WHERE ratio > 0
),

_bw_of_levels AS (FROM _bw_flows WHERE transform IS NULL),

-- On lumpy orders each test errs under half as often as it claims, so together they still keep to
-- their level.
_bw_change AS (
    SELECT
        id,
        -- The first test dates a change more finely, so its date stands if it sees one at all.
        if(
            sizes.p_value < squares.p_value AND squares.p_value >= 0.05,
            sizes.first_after, squares.first_after
        ) AS first_after,
        least(sizes.p_value, squares.p_value) AS p_value
    FROM _bw_likeliest_change('_bw_flows') AS squares
    LEFT JOIN _bw_change_of_sizes('_bw_of_levels') AS sizes USING (id)
),

_bw_sides AS (
    SELECT
        id, first_after, p_value,
        covar_pop(d, d) FILTER (period < first_after) AS demand_before,
        covar_pop(o, o) FILTER (period < first_after) AS orders_before,
        covar_pop(d, d) FILTER (period >= first_after) AS demand_after,
        covar_pop(o, o) FILTER (period >= first_after) AS orders_after
    FROM _bw_flows
    JOIN _bw_change USING (id)
    GROUP BY ALL
),

_bw_figures AS (
    SELECT
        key AS _bw_key, id AS _bw_order, periods,
        first_after AS date,
        if(first_after IS NULL, ratio, _bw_over(
            _bw_floor(orders_before, orders_moments.scale),
            _bw_floor(demand_before, demand_moments.scale)
        )) AS ratio_before,
        if(first_after IS NULL, ratio, _bw_over(
            _bw_floor(orders_after, orders_moments.scale),
            _bw_floor(demand_after, demand_moments.scale)
        )) AS ratio_after,
        CASE WHEN ratio IS NOT NULL THEN coalesce(p_value, 1) END AS p_value
    FROM _bw_series
    LEFT JOIN _bw_sides USING (id)
),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
