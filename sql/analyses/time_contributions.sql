-- Each bucket's part in the ratio within buckets (Proposition 2).
CREATE OR REPLACE TEMP MACRO bullwhip_time_contributions(
    source, bucket,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        [
            'date', 'periods', 'demand_mean', 'orders_mean', 'demand_variance', 'orders_variance',
            'ratio', 'weight', 'contribution'
        ],
        _bw_bad_bucket('bucket', bucket::VARCHAR, every, calendar),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_rules AS (FROM _bw_rules([bucket::VARCHAR], every, origin)),

_bw_map AS (FROM _bw_bucket_map('_bw_series', '_bw_rules', every, origin, calendar)),

_bw_frames AS (FROM _bw_frames('_bw_series', '_bw_rules', '_bw_map')),

_bw_buckets AS (
    FROM _bw_buckets('_bw_values', '_bw_rules', '_bw_frames', '_bw_map', missing, calendar)
),

_bw_every_bucket AS (
    SELECT id, unnest(generate_series(first_bucket, last_bucket)) AS number
    FROM _bw_fillable('_bw_values', '_bw_frames')
),

_bw_with_quiet AS (FROM _bw_every_bucket LEFT JOIN _bw_buckets USING (id, number)),

_bw_placed AS (
    SELECT
        id, key, number, rule,
        coalesce(mapped_opening, _bw_first_in(number, first_period, rule, cut)) AS opening,
        coalesce(mapped_width, _bw_first_in(number + 1, first_period, rule, cut) - opening) AS held,
        coalesce(demand_tally, _bw_no_tally()) AS demand_held,
        coalesce(orders_tally, _bw_no_tally()) AS orders_held
    FROM query_table(CASE WHEN missing = 'skip' THEN '_bw_buckets' ELSE '_bw_with_quiet' END)
    JOIN _bw_frames USING (id)
    LEFT JOIN (
        SELECT DISTINCT number, opening AS mapped_opening, width AS mapped_width FROM _bw_map
    ) USING (number)
),

_bw_variances AS (
    SELECT
        *,
        _bw_floor(_bw_filled_variance(demand_held, held), _bw_mean_square(demand_held, held)) AS d,
        _bw_floor(_bw_filled_variance(orders_held, held), _bw_mean_square(orders_held, held)) AS o
    FROM _bw_placed
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        number AS _bw_order,
        CASE
            WHEN rule.periods IS NULL AND calendar IS NULL THEN _bw_first_day(number, rule.cut)
        END AS _bw_start,
        opening AS date,
        held AS periods,
        _bw_figure(demand_held.total / held) AS demand_mean,
        _bw_figure(orders_held.total / held) AS orders_mean,
        _bw_figure(d) AS demand_variance,
        _bw_figure(o) AS orders_variance,
        _bw_over(o, d) AS ratio,
        _bw_over(held * d, total) AS weight,
        _bw_over(held * o, total) AS contribution
    FROM (SELECT *, sum(held * d) OVER (PARTITION BY id) AS total FROM _bw_variances)
),

_bw_final AS (
    SELECT * REPLACE (coalesce(_bw_like(_bw_start, _bw_t.date), _bw_t.date) AS date)
    FROM _bw_dated('_bw_figures', every, origin, calendar) AS _bw_t
)

FROM _bw_result('_bw_final');
