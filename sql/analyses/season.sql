-- The ratio with and without each flow's seasonal part (Proposition 7).
CREATE OR REPLACE TEMP MACRO bullwhip_seasonality(
    source, season, method := 'means', transform := NULL, tolerance := 0.01,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        [
            'periods', 'ratio', 'ratio_adjusted', 'ratio_seasonal', 'ratio_predicted',
            'demand_seasonal_share', 'orders_seasonal_share', 'effect'
        ],
        coalesce(
            _bw_bad_season(season, method), _bw_bad_transform(transform),
            _bw_bad_tolerance(tolerance)
        ),
        calendar := calendar, per_day := per_day
    )
),

_bw_levels AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_level_values AS (FROM _bw_values('_bw_cells', '_bw_levels')),

_bw_values AS (FROM _bw_transformed_values('_bw_level_values', transform, missing)),

_bw_series AS (
    FROM _bw_transformed_series('_bw_levels', '_bw_level_values', '_bw_values', transform, missing)
),

-- By means, the adjusted variance is the variance within positions of the cycle, and the seasonal
-- variance is that among them. Neither needs a grid.
_bw_mean_splits AS (
    SELECT
        id,
        _bw_split(demand_tally, width, demand_mean, periods) AS demand_split,
        _bw_split(orders_tally, width, orders_mean, periods) AS orders_split
    FROM _bw_positions('_bw_values', '_bw_series', season, missing)
    GROUP BY id, periods, demand_mean, orders_mean
),

_bw_stl_splits AS (
    SELECT
        id,
        {
            within: covar_pop(demand_total - demand_part, demand_total - demand_part),
            among: covar_pop(demand_part, demand_part)
        } AS demand_split,
        {
            within: covar_pop(orders_total - orders_part, orders_total - orders_part),
            among: covar_pop(orders_part, orders_part)
        } AS orders_split
    FROM _bw_seasonal_parts('_bw_values', '_bw_series', season, 'stl', missing)
    GROUP BY id
),

_bw_splits AS (
    FROM query_table(CASE WHEN method = 'stl' THEN '_bw_stl_splits' ELSE '_bw_mean_splits' END)
    SEMI JOIN (FROM _bw_series WHERE periods // 2 >= season::BIGINT) USING (id)
),

_bw_variances AS (
    SELECT
        key, id, periods,
        _bw_variance(demand_moments) AS d,
        _bw_variance(orders_moments) AS o,
        _bw_floor(demand_split.within, demand_moments.scale) AS d_adjusted,
        _bw_floor(orders_split.within, orders_moments.scale) AS o_adjusted,
        _bw_floor(demand_split.among, demand_moments.scale) AS d_seasonal,
        _bw_floor(orders_split.among, orders_moments.scale) AS o_seasonal
    FROM _bw_series
    LEFT JOIN _bw_splits USING (id)
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        id AS _bw_order,
        periods,
        _bw_over(o, d) AS ratio,
        _bw_over(o_adjusted, d_adjusted) AS ratio_adjusted,
        _bw_over(o_seasonal, d_seasonal) AS ratio_seasonal,
        _bw_over(o_adjusted + d_seasonal, d_adjusted + d_seasonal) AS ratio_predicted,
        1 - _bw_over(d_adjusted, d) AS demand_seasonal_share,
        1 - _bw_over(o_adjusted, o) AS orders_seasonal_share,
        _bw_effect(ratio, ratio_adjusted, tolerance) AS effect
    FROM _bw_variances
)

FROM _bw_result('_bw_figures');

-- Both flows with their seasonal parts taken out, and those parts, for every kept period.
CREATE OR REPLACE TEMP MACRO bullwhip_deseasonalize(
    source, season, method := 'means',
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        ['date', 'demand', 'orders', 'demand_seasonal', 'orders_seasonal'],
        _bw_bad_season(season, method),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_parts AS (
    SELECT
        key, period, demand_total, orders_total,
        CASE WHEN periods // 2 >= season::BIGINT THEN _bw_figure(demand_part) END AS d,
        CASE WHEN periods // 2 >= season::BIGINT THEN _bw_figure(orders_part) END AS o
    FROM _bw_seasonal_parts('_bw_values', '_bw_series', season, method, missing)
    JOIN _bw_series USING (id)
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        period AS _bw_order,
        period AS date,
        demand_total - d AS demand,
        orders_total - o AS orders,
        d AS demand_seasonal,
        o AS orders_seasonal
    FROM _bw_parts
),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
