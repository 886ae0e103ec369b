-- The ratio of each series as 1 plus a part for each cause. The fits need NumPy.
CREATE OR REPLACE TEMP MACRO bullwhip_causes(
    source, drivers := [],
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),
_bw_input_traps AS (FROM _bw_traps(source)),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        [
            'periods', 'ratio', 'difference', 'batching', 'rounding', 'reaction', 'drivers',
            'unexplained', 'cause', 'order_interval', 'order_multiple'
        ],
        coalesce(
            _bw_misnamed(drivers),
            _bw_without_python('bullwhip_causes'),
            CASE WHEN len(_bw_list(drivers)) > 10 THEN concat(
                'drivers names ', len(_bw_list(drivers)), ' columns, and the limit is 10. ',
                'Keep those that orders are likeliest to answer.'
            ) END
        ),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_undriven AS (SELECT *, []::DOUBLE[] AS means FROM _bw_grid('_bw_values', '_bw_series', missing)),

_bw_driver_means AS (
    SELECT id, period, means
    FROM _bw_means(
        '_bw_input', _bw_list(drivers), date, every, group_by, origin, since, until, calendar
    ) AS m
    JOIN _bw_series AS s ON m.key IS NOT DISTINCT FROM s.key
),

_bw_driven AS (
    SELECT
        id, period, demand_total, orders_total,
        coalesce(m.means, list_resize([]::DOUBLE[], len(_bw_list(drivers)))) AS means
    FROM _bw_undriven
    LEFT JOIN _bw_driver_means AS m USING (id, period)
    UNION ALL BY NAME
    FROM _bw_valid_means(
        '_bw_input', 'drivers', _bw_list(drivers),
        _bw_named('date', [date::VARCHAR], 'date')
        || _bw_named('demand', [demand::VARCHAR], 'number')
        || _bw_named('orders', [orders::VARCHAR], 'number')
        || _bw_named('group_by', _bw_list(group_by), 'key')
    )
),

-- Sorting is left to the kernel: an ordered list() holds far more memory than a plain one.
_bw_splits AS (
    SELECT
        id,
        _bw_split_ratio(
            list(period), list([coalesce(demand_total, 0), coalesce(orders_total, 0)] || means)
        ) AS figures
    FROM query_table(CASE WHEN len(_bw_list(drivers)) = 0 THEN '_bw_undriven' ELSE '_bw_driven' END)
    GROUP BY id
),

_bw_parts AS (
    SELECT
        key, id, periods, figures,
        _bw_variance(orders_moments) - _bw_variance(demand_moments) AS difference,
        _bw_over(_bw_variance(orders_moments), _bw_variance(demand_moments)) AS ratio,
        CASE WHEN ratio IS NOT NULL THEN figures[:5] END AS parts
    FROM _bw_series
    FULL JOIN _bw_splits USING (id)
),

_bw_figures AS (
    SELECT
        key AS _bw_key, id AS _bw_order, periods, ratio,
        _bw_figure(difference) AS difference,
        _bw_figure(parts[1]) AS batching,
        _bw_figure(parts[2]) AS rounding,
        _bw_figure(parts[3]) AS reaction,
        _bw_figure(parts[4]) AS "drivers",
        _bw_figure(parts[5]) AS unexplained,
        CASE
            WHEN ratio > 1 + 1e-12 AND list_max(parts) > 0 THEN
                ['batching', 'rounding', 'reaction', 'drivers', 'unexplained'][
                    list_position(parts, list_max(parts))
                ]
            WHEN ratio IS NOT NULL THEN 'none'
        END AS cause,
        _bw_figure(figures[6]) AS order_interval,
        _bw_figure(figures[7]) AS order_multiple
    FROM _bw_parts
)

FROM _bw_result('_bw_figures');
