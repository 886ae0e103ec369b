-- A row for each series: whether it amplifies, why, since when, and what would help.
CREATE OR REPLACE TEMP MACRO bullwhip_diagnose(
    source, drivers := [], lead_time := NULL, inventory := NULL, receipts := NULL,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'diagnose', {'lead_time': lead_time},
        [
            'periods BIGINT', 'difference', 'ratio', 'ratio_low', 'ratio_high', 'verdict VARCHAR',
            'cause VARCHAR', 'pattern VARCHAR', 'pattern_date BIGINT', 'changed BIGINT',
            'ratio_before', 'ratio_after'
        ] || if(
            lead_time IS NULL, [],
            ['smoothing', 'safety_stock', 'ratio_best', 'stock_now', 'stock_best', 'service_met']
        ) || if(inventory IS NULL AND receipts IS NULL, [], ['delivered', 'empty_share']),
        _bw_misnamed(drivers),
        demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day, drivers := drivers, inventory := inventory, receipts := receipts
    )
),

_bw_by_change AS (
    SELECT * RENAME (changed AS date)
    FROM _bw_with_pattern_date('_bw_figures', every, origin, calendar)
),

_bw_final AS (
    SELECT * RENAME (date AS changed) FROM _bw_dated('_bw_by_change', every, origin, calendar)
)

FROM _bw_result('_bw_final');
