-- What would mislead an analysis that is run with the same keywords: a row for each finding.
CREATE OR REPLACE TEMP MACRO bullwhip_check(
    source,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false,
    inventory := NULL, receipts := NULL
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_gate AS (
    FROM _bw_valid(
        '_bw_input', source,
        _bw_named_flows(demand, orders, inventory, receipts, group_by),
        []::VARCHAR[], _bw_misnamed(demand),
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
),

_bw_of_flows AS (
    FROM _bw_flow_rows(
        '_bw_input', [demand::VARCHAR, orders::VARCHAR], _bw_list(inventory) || _bw_list(receipts)
    )
),

_bw_picked AS (
    FROM _bw_pick(
        if(inventory IS NULL AND receipts IS NULL, '_bw_input', '_bw_of_flows'),
        demand, orders, date, _bw_list(group_by)
    )
),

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
            negative: count(*) FILTER (_bw_figure(_bw_sold) < 0 OR _bw_figure(_bw_ordered) < 0),
            demand_values: count(_bw_value(_bw_sold)),
            orders_values: count(_bw_value(_bw_ordered)),
            demand_negatives: count(*) FILTER (_bw_figure(_bw_sold) < 0),
            orders_negatives: count(*) FILTER (_bw_figure(_bw_ordered) < 0),
            demand_gains: sum(greatest(_bw_figure(_bw_sold), 0)),
            orders_gains: sum(greatest(_bw_figure(_bw_ordered), 0)),
            demand_losses: sum(greatest(-_bw_figure(_bw_sold), 0)),
            orders_losses: sum(greatest(-_bw_figure(_bw_ordered), 0))
        } AS _bw_day_counts
    FROM _bw_picked
    GROUP BY ALL
),

_bw_counted AS (
    FROM _bw_rows('_bw_daily', every, origin, since, until, calendar := calendar)
    WHERE _bw_period IS NOT NULL
),

_bw_day_counts AS (
    SELECT day, period, sum(COLUMNS(* EXCLUDE (day, period)))
    FROM (SELECT _bw_day AS day, _bw_period AS period, unnest(_bw_day_counts) FROM _bw_counted)
    GROUP BY day, period
),

_bw_undated AS (
    SELECT sum(COLUMNS(*))
    FROM (
        SELECT unnest(_bw_day_counts) FROM _bw_daily
        WHERE _bw_number IS NULL AND isfinite(_bw_day) IS NOT true
    )
),

_bw_rows AS (
    FROM _bw_gate
    UNION ALL BY NAME
    SELECT * EXCLUDE (_bw_number, _bw_day_counts) FROM _bw_counted
),

_bw_totals AS (FROM _bw_sums('_bw_rows', _bw_list(group_by), []::VARCHAR[], every, calendar)),

_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial,
        calendar := calendar, per_day := per_day
    )
),

_bw_cells AS (FROM _bw_kept('_bw_whole_cells', span, missing)),

_bw_ends AS MATERIALIZED (
    FROM _bw_range('_bw_totals', every, origin, since, until, calendar := calendar)
),

_bw_own_ends AS (FROM _bw_range('_bw_totals', every, origin, NULL, NULL, calendar := calendar)),

_bw_bounds AS MATERIALIZED (
    FROM _bw_period_bounds('_bw_day_counts', '_bw_ends', every, origin, calendar)
),

_bw_open_days AS MATERIALIZED (SELECT day FROM _bw_calendar_rows(calendar)),

_bw_extent AS MATERIALIZED (
    FROM _bw_check_extent('_bw_day_counts', '_bw_ends', '_bw_bounds', every, calendar)
),

_bw_days AS MATERIALIZED (
    FROM _bw_dated_days('_bw_day_counts', '_bw_bounds', '_bw_open_days', calendar)
),

_bw_kept_days AS MATERIALIZED (FROM _bw_days WHERE period IN (SELECT period FROM _bw_whole_cells)),

_bw_main_days AS (FROM _bw_kept_days WHERE main),

_bw_kept_series AS MATERIALIZED (FROM _bw_labelled_series('_bw_cells', missing)),

-- Findings that compare the two flows are judged before any period is skipped.
_bw_unskipped_cells AS (FROM _bw_kept('_bw_whole_cells', span, 'zero')),

_bw_unskipped_series AS (FROM _bw_labelled_series('_bw_unskipped_cells', 'zero')),

_bw_flags AS (
    FROM _bw_balance_flags(if(missing = 'skip', '_bw_unskipped_series', '_bw_kept_series'))
    UNION ALL
    FROM _bw_shape_flags('_bw_cells', '_bw_kept_series', '_bw_bounds', '_bw_extent', missing)
),

_bw_flagged AS MATERIALIZED (FROM _bw_flagged_series('_bw_flags')),

_bw_of_dates AS (
    FROM _bw_date_findings('_bw_days', '_bw_extent', '_bw_open_days', missing, calendar)
),

_bw_changing AS MATERIALIZED (FROM _bw_changing_dates('_bw_main_days', '_bw_extent')),

_bw_others AS (
    FROM _bw_row_findings('_bw_days', '_bw_undated')
    UNION ALL BY NAME
    FROM _bw_of_dates
    UNION ALL BY NAME
    FROM _bw_uneven_periods('_bw_kept_days', '_bw_extent', calendar, per_day)
    UNION ALL BY NAME
    FROM _bw_incomplete_periods('_bw_own_ends', '_bw_extent', partial)
    UNION ALL BY NAME
    FROM _bw_uneven_ranges('_bw_kept_days', '_bw_extent') WHERE missing = 'zero'
    UNION ALL BY NAME
    FROM _bw_missing_stretch('_bw_main_days', '_bw_flagged', '_bw_bounds', '_bw_extent', missing)
    WHERE NOT EXISTS (FROM _bw_of_dates WHERE finding = 'dates_as_numbers')
    UNION ALL BY NAME
    FROM _bw_series_findings('_bw_flagged', '_bw_bounds', '_bw_extent')
),

_bw_stocked_series AS (
    FROM query_table(if(missing = 'skip', '_bw_unskipped_series', '_bw_kept_series'))
),

_bw_closed AS (
    FROM _bw_closing(
        '_bw_input', '_bw_stocked_series', inventory, receipts, date, every, group_by, origin,
        since, until, calendar
    )
),

_bw_of_stock AS (
    FROM _bw_stock_findings(
        '_bw_totals', '_bw_stocked_series', '_bw_closed', '_bw_bounds', '_bw_extent', receipts
    )
),

_bw_no_stock AS (SELECT '' AS finding WHERE false),

_bw_findings AS (
    FROM _bw_changing
    UNION ALL BY NAME
    FROM query_table(if(inventory IS NULL, '_bw_no_stock', '_bw_of_stock'))
    UNION ALL BY NAME
    FROM _bw_others
    WHERE finding NOT IN ('coarse_dates', 'missing_stretch', 'order_cycle')
        OR NOT EXISTS (FROM _bw_changing)
)

-- This is bound first, before an argument named with = can fail in DuckDB's own words.
FROM _bw_in_words(coalesce(error(_bw_misnamed(demand)), '_bw_findings'));
