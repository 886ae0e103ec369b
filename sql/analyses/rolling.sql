-- The columns of ratio for each full window of `size` kept periods, every `step` periods.
CREATE OR REPLACE TEMP MACRO bullwhip_rolling(
    source, size, step := 1, measure := 'variance',
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        ['date'] || _bw_ratio_outputs(),
        coalesce(
            _bw_misnamed(step),
            _bw_bad_count('size', size, 2), _bw_bad_count('step', step, 1), _bw_bad_measure(measure)
        ),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

-- DuckDB builds each frame from its own values rather than by updating a running sum, so a large
-- value leaves no residue in the windows after it.
_bw_windows AS (
    SELECT
        id, period,
        row_number() OVER (PARTITION BY id ORDER BY period ASC) AS place,
        {
            n: count(demand_total) OVER _bw_window,
            total: coalesce(sum(demand_total) OVER _bw_window, 0),
            variance: coalesce(covar_pop(demand_total, demand_total) OVER _bw_window, 0)
        } AS demand_tally,
        {
            n: count(orders_total) OVER _bw_window,
            total: coalesce(sum(orders_total) OVER _bw_window, 0),
            variance: coalesce(covar_pop(orders_total, orders_total) OVER _bw_window, 0)
        } AS orders_tally
    FROM _bw_grid('_bw_values', '_bw_series', missing)
    WINDOW _bw_window AS (PARTITION BY id ORDER BY period ASC ROWS size::BIGINT - 1 PRECEDING)
),

_bw_summary AS (
    SELECT
        key AS _bw_key,
        period AS _bw_order,
        period AS date,
        size::BIGINT AS periods,
        _bw_moments(demand_tally, size::BIGINT) AS demand_moments,
        _bw_moments(orders_tally, size::BIGINT) AS orders_moments
    FROM _bw_windows
    JOIN _bw_series USING (id)
    WHERE place >= size::BIGINT AND (place - size::BIGINT) % step::BIGINT = 0
),

_bw_figures AS (FROM _bw_ratio_columns('_bw_summary', measure)),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
