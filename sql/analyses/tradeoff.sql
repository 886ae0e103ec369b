-- The ratio and the stock of the real orders and of replayed policies, at equal service.

CREATE OR REPLACE TEMP MACRO _bw_tradeoff_call(
    lead_time, smoothing, service, forecast, alpha, size, review, pack, returns, verdict,
    group_by, missing
) AS _bw_policy_call('tradeoff', group_by, {
    'lead_time': lead_time, 'smoothing': smoothing, 'service': service, 'forecast': forecast,
    'alpha': alpha, 'size': size, 'review': review, 'pack': pack, 'returns': returns,
    'verdict': verdict, 'missing': missing
});

CREATE OR REPLACE TEMP MACRO bullwhip_tradeoff(
    source, lead_time, smoothing := [1, 2, 4, 8], service := 0.95, forecast := 'exponential',
    alpha := 0.2, size := NULL, review := 1, pack := NULL, returns := false, verdict := false,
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
        if(
            verdict::VARCHAR = 'true',
            ['improves', 'smoothing', 'ratio_now', 'ratio_best', 'stock_now', 'stock_best'],
            [
                'policy', 'smoothing', 'ratio', 'stock_ratio', 'safety_stock', 'stock_mean',
                'backlog_mean', 'fill_rate', 'order_count'
            ]
        ),
        coalesce(_bw_misnamed(smoothing), _bw_bad_policy(_bw_tradeoff_call(
            lead_time, smoothing, service, forecast, alpha, size, review, pack, returns, verdict,
            group_by, missing
        ))),
        calendar := calendar, per_day := per_day
    )
),

_bw_compared AS (
    FROM _bw_replays('_bw_cells', _bw_tradeoff_call(
        lead_time, smoothing, service, forecast, alpha, size, review, pack, returns, verdict,
        group_by, missing
    ))
),

_bw_policies AS (
    SELECT
        key AS _bw_key,
        generate_subscripts(figures[1], 1) AS _bw_order,
        if(unnest(figures[1]) IS NULL, 'observed', 'replay') AS policy,
        unnest(figures[1]) AS smoothing,
        unnest(figures[2]) AS ratio,
        unnest(figures[3]) AS stock_ratio,
        unnest(figures[4]) AS safety_stock,
        unnest(figures[5]) AS stock_mean,
        unnest(figures[6]) AS backlog_mean,
        unnest(figures[7]) AS fill_rate,
        unnest(figures[8])::BIGINT AS order_count
    FROM _bw_compared
),

_bw_verdicts AS (
    SELECT
        key AS _bw_key,
        0 AS _bw_order,
        figures[1][1] = 1 AS improves,
        figures[2][1] AS smoothing,
        figures[3][1] AS ratio_now,
        figures[4][1] AS ratio_best,
        figures[5][1] AS stock_now,
        figures[6][1] AS stock_best
    FROM _bw_compared
)

FROM _bw_result(CASE WHEN verdict::VARCHAR = 'true' THEN '_bw_verdicts' ELSE '_bw_policies' END);
