-- Demand and orders for every kept period, with zeros filled in.
CREATE OR REPLACE TEMP MACRO bullwhip_totals(
    source,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        ['date', 'demand', 'orders'], NULL,
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        period AS _bw_order,
        period AS date,
        coalesce(demand_total, 0) AS demand,
        coalesce(orders_total, 0) AS orders
    FROM _bw_grid('_bw_values', '_bw_series', missing)
    JOIN _bw_series USING (id)
),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
