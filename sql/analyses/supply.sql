-- What was ordered against what came, and the stock that was held.
CREATE OR REPLACE TEMP MACRO bullwhip_supply(
    source, inventory := NULL, receipts := NULL,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'supply', MAP {},
        [
            'periods BIGINT', 'ratio', 'ratio_receipts', 'lead_time BIGINT', 'delivered',
            'stock_mean', 'empty_share'
        ],
        _bw_misnamed(inventory),
        demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day, inventory := inventory, receipts := receipts
    )
)

FROM _bw_result('_bw_figures');
