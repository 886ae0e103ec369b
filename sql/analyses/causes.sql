-- The ratio of each series as 1 plus a part for each cause.
CREATE OR REPLACE TEMP MACRO bullwhip_causes(
    source, drivers := [],
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'causes', MAP {},
        [
            'periods BIGINT', 'ratio', 'difference', 'batching', 'rounding', 'reaction', 'drivers',
            'unexplained', 'cause VARCHAR', 'order_interval', 'order_multiple'
        ],
        _bw_misnamed(drivers),
        demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day, drivers := drivers
    )
)

FROM _bw_result('_bw_figures');
