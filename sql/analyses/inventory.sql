-- Orders worked out as demand plus the change in closing stock.
-- Up to the last step, closing stock takes the place of orders_total.
CREATE OR REPLACE TEMP MACRO bullwhip_orders_from_inventory(
    source, inventory, demand := 'demand',
    date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_picked AS (FROM _bw_pick('_bw_input', demand, inventory, date, _bw_list(group_by))),

_bw_rows AS (
    FROM _bw_valid(
        '_bw_input', source,
        _bw_named('demand', [demand::VARCHAR], 'number')
        || _bw_named('inventory', [inventory::VARCHAR], 'number')
        || _bw_named('group_by', _bw_list(group_by), 'key'),
        ['date', 'demand', 'orders'], _bw_misnamed(demand),
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
    UNION ALL BY NAME
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

_bw_readings AS (
    SELECT
        key, item, period, day, stamp,
        sum(_bw_value(sold)) AS sales,
        max(_bw_value(ordered)) AS stock,
        count(_bw_value(ordered)) AS readings
    FROM _bw_keyed('_bw_rows', _bw_list(group_by), []::VARCHAR[])
    GROUP BY ALL
),

_bw_totals AS (
    SELECT
        key, item, period,
        sum(sales) AS demand_total,
        arg_max(stock, stamp) AS orders_total,
        min(day) AS first_day,
        max(day) AS last_day,
        min(stamp) FILTER (readings > 1) AS repeated
    FROM _bw_readings
    GROUP BY ALL
),

_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial, calendar := calendar
    )
),

_bw_cells AS (FROM _bw_kept('_bw_whole_cells', span, missing)),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_stocks AS (
    SELECT
        id, period,
        coalesce(demand_total, 0) AS sales,
        last_value(orders_total IGNORE NULLS) OVER _bw_past AS closing,
        lag(orders_total IGNORE NULLS) OVER _bw_past AS opening,
        lag(period) OVER _bw_past AS previous
    FROM _bw_grid('_bw_values', '_bw_series', missing)
    WINDOW _bw_past AS (PARTITION BY id ORDER BY period ASC)
),

_bw_implied AS (
    SELECT id, period, sales AS demand_total, _bw_total(sales + (closing - opening)) AS orders_total
    FROM _bw_stocks
    WHERE opening IS NOT NULL AND previous = period - 1
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        period AS _bw_order,
        period AS date,
        demand_total AS demand,
        orders_total AS orders
    FROM _bw_per_day('_bw_implied', every, origin, calendar, per_day)
    JOIN _bw_series USING (id)
),

_bw_checked AS (
    -- The error is a branch of its own, since DuckDB never runs a filter that gets no rows.
    FROM _bw_figures
    UNION ALL BY NAME
    SELECT error(_bw_repeated_count(inventory, min(repeated)))::BIGINT AS _bw_order
    FROM _bw_cells
    HAVING count(repeated) > 0
),

_bw_final AS (FROM _bw_dated('_bw_checked', every, origin, calendar))

FROM _bw_result('_bw_final');
