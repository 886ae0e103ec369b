-- The ratio and the stock of the real orders and of replayed policies, at equal service.
CREATE OR REPLACE TEMP MACRO bullwhip_tradeoff(
    source, lead_time, smoothing := [1, 2, 4, 8], service := 0.95, forecast := 'exponential',
    alpha := 0.2, size := NULL, review := 1, pack := NULL, returns := false, verdict := false,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false,
    inventory := NULL, holdout := NULL
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'tradeoff',
        {
            'lead_time': lead_time, 'smoothing': smoothing, 'service': service,
            'forecast': forecast, 'alpha': alpha, 'size': size, 'review': review, 'pack': pack,
            'returns': returns, 'verdict': verdict, 'holdout': holdout
        },
        if(
            verdict::VARCHAR = 'true',
            ['improves BOOLEAN', 'smoothing', 'ratio_now', 'ratio_best', 'stock_now', 'stock_best']
            || if(
                holdout IS NULL, [],
                ['safety_stock', 'service_met', 'orders_now BIGINT', 'orders_best BIGINT']
            ),
            [
                'policy VARCHAR', 'smoothing', 'ratio', 'stock_ratio', 'safety_stock',
                'stock_mean', 'backlog_mean', 'fill_rate', 'order_count BIGINT'
            ] || if(holdout IS NULL, [], ['service_met'])
        ),
        _bw_misnamed(smoothing),
        demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day, inventory := inventory
    )
)

FROM _bw_result('_bw_figures');
