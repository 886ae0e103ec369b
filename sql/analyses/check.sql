-- What would mislead an analysis that is run with the same keywords: a row for each finding.
CREATE OR REPLACE TEMP MACRO bullwhip_check(
    source,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero'
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_picked AS (FROM _bw_pick('_bw_input', demand, orders, date, _bw_list(group_by))),

-- The one pass over the rows: each series' days, with counts of what the sums would hide.
_bw_daily AS (
    SELECT
        * EXCLUDE (_bw_stamp, _bw_sold, _bw_ordered),
        TRY_CAST(_bw_stamp AS BIGINT) AS _bw_number,
        min(_bw_stamp) AS _bw_stamp,
        _bw_total(sum(_bw_value(_bw_sold))) AS _bw_sold,
        _bw_total(sum(_bw_value(_bw_ordered))) AS _bw_ordered,
        {
            lines: count(*),
            either_null: count(*) FILTER (_bw_sold IS NULL OR _bw_ordered IS NULL),
            both_null: count(*) FILTER (_bw_sold IS NULL AND _bw_ordered IS NULL),
            nan: count(*) FILTER (isnan(_bw_sold) OR isnan(_bw_ordered)),
            infinite: count(*) FILTER (isinf(_bw_sold) OR isinf(_bw_ordered)),
            negative: count(*) FILTER (_bw_figure(_bw_sold) < 0 OR _bw_figure(_bw_ordered) < 0)
        } AS _bw_census
    FROM _bw_picked
    GROUP BY ALL
),

_bw_counted AS (
    FROM _bw_rows('_bw_daily', every, origin, since, until) WHERE _bw_period IS NOT NULL
),

_bw_days AS (
    SELECT day, period, sum(COLUMNS(* EXCLUDE (day, period)))
    FROM (SELECT _bw_day AS day, _bw_period AS period, unnest(_bw_census) FROM _bw_counted)
    GROUP BY day, period
),

_bw_rows AS (
    FROM _bw_valid(
        '_bw_input',
        _bw_named('demand', [demand::VARCHAR], 'number')
        || _bw_named('orders', [orders::VARCHAR], 'number')
        || _bw_named('group_by', _bw_list(group_by), 'key'),
        []::VARCHAR[], NULL, date, every, origin, since, until, partial, span, missing
    )
    UNION ALL BY NAME
    SELECT * EXCLUDE (_bw_number, _bw_census) FROM _bw_counted
),

_bw_summed AS (FROM _bw_sums('_bw_rows', every)),

_bw_totals AS (FROM _bw_keyed('_bw_summed', _bw_list(group_by), []::VARCHAR[])),

_bw_whole_cells AS (FROM _bw_whole('_bw_totals', every, origin, since, until, partial)),

_bw_cells AS (FROM _bw_kept('_bw_whole_cells', span, missing)),

_bw_findings AS (
    SELECT 'null_dates' AS finding, sum(_bw_census.lines) AS count
    FROM _bw_daily
    WHERE _bw_number IS NULL AND isfinite(_bw_day) IS NOT true
    UNION ALL BY NAME
    SELECT
        'partial_periods' AS finding,
        least(
            first_partial::INTEGER + last_partial::INTEGER, last_period - first_period + 1
        ) AS count,
        MAP {
            'first': first_day::VARCHAR, 'last': last_day::VARCHAR,
            'outcome': _bw_partial_outcome(partial)
        } AS fields
    FROM _bw_range('_bw_totals', every, origin, since, until)
    UNION ALL BY NAME
    FROM _bw_quantity_findings('_bw_days')
    UNION ALL BY NAME
    FROM _bw_date_findings('_bw_days', every, missing)
    UNION ALL BY NAME
    FROM _bw_uneven_periods('_bw_counted', '_bw_whole_cells', every)
    UNION ALL BY NAME
    FROM _bw_range_past_data('_bw_totals', every, origin, since, until)
    UNION ALL BY NAME
    FROM _bw_uneven_ranges('_bw_whole_cells', every, origin) WHERE missing = 'zero'
    UNION ALL BY NAME
    FROM _bw_series_findings('_bw_whole_cells', '_bw_cells', missing)
)

SELECT
    finding,
    count::BIGINT AS count,
    _bw_fill(
        template, map_concat(MAP {'count': count::VARCHAR}, coalesce(fields, MAP {}))
    ) AS message
FROM _bw_findings
JOIN _bw_messages() USING (finding)
WHERE count > 0
ORDER BY place ASC;
