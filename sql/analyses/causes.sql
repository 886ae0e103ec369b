-- Turns `pattern_date` from a period into a date. DuckDB 1.4 binds this even where it is not used,
-- so the column is added if it is missing.
CREATE OR REPLACE TEMP MACRO _bw_with_pattern_date(relation, every, origin, calendar) AS TABLE
WITH _bw_by_pattern AS (
    SELECT * RENAME (pattern_date AS date)
    FROM (FROM query_table(relation) UNION ALL BY NAME SELECT 0::BIGINT AS pattern_date WHERE false)
)

SELECT * RENAME (date AS pattern_date) FROM _bw_dated('_bw_by_pattern', every, origin, calendar);

-- The ratio of each series as 1 plus a part for each cause.
CREATE OR REPLACE TEMP MACRO bullwhip_causes(
    source, drivers := [],
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false,
    detail := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'causes', {'detail': detail},
        [
            'periods BIGINT', 'ratio', 'difference', 'batching', 'rounding', 'reaction', 'drivers',
            'unexplained', 'cause VARCHAR', 'order_interval', 'order_multiple'
        ] || if(detail::VARCHAR = 'true', ['pattern VARCHAR', 'pattern_date BIGINT'], []),
        _bw_misnamed(drivers),
        demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day, drivers := drivers
    )
),

_bw_final AS (FROM _bw_with_pattern_date('_bw_figures', every, origin, calendar))

FROM _bw_result(if(detail::VARCHAR = 'true', '_bw_final', '_bw_figures'));
