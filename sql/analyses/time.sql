-- Time aggregation (Propositions 1 to 4): a variance is the variance within buckets plus the
-- variance between their means, and summing to buckets leaves only the second.

CREATE OR REPLACE TEMP MACRO _bw_split_scale(split) AS
    coalesce(split['within'] + split['among'] + split['mean'] * split['mean'], 0);

-- One flow's four variances, over the whole buckets. `split` is null if all of them are quiet.
CREATE OR REPLACE TEMP MACRO _bw_time_variances(split, sums, whole) AS
    CASE WHEN whole > 0 THEN {
        total: _bw_floor(coalesce(split['within'] + split['among'], 0), _bw_split_scale(split)),
        within: _bw_floor(coalesce(split['within'], 0), _bw_split_scale(split)),
        among: _bw_floor(coalesce(split['among'], 0), _bw_split_scale(split)),
        aggregated: _bw_floor(_bw_filled_variance(sums, whole), _bw_mean_square(sums, whole))
    } END;

-- How the ratio changes when periods are summed into buckets: a row for each series and length.
CREATE OR REPLACE TEMP MACRO bullwhip_time_aggregation(
    source, buckets, tolerance := 0.01,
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
            'bucket', 'buckets', 'periods',
            'demand_variance', 'demand_within', 'demand_between', 'demand_aggregated',
            'orders_variance', 'orders_within', 'orders_between', 'orders_aggregated',
            'ratio', 'ratio_within', 'ratio_between', 'ratio_aggregated', 'effect'
        ],
        coalesce(
            _bw_bad_buckets('buckets', _bw_list(buckets), every, calendar),
            _bw_bad_tolerance(tolerance)
        ),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_rules AS (FROM _bw_rules(_bw_list(buckets), every, origin)),

_bw_map AS (FROM _bw_bucket_map('_bw_series', '_bw_rules', every, origin, calendar)),

_bw_frames AS (FROM _bw_frames('_bw_series', '_bw_rules', '_bw_map')),

_bw_buckets AS (
    FROM _bw_buckets('_bw_values', '_bw_rules', '_bw_frames', '_bw_map', missing, calendar)
),

_bw_bucket_sums AS (
    SELECT
        id, place, count(*) AS found, sum(width)::BIGINT AS covered,
        _bw_tally(demand_tally.total) AS demand_sums,
        _bw_tally(orders_tally.total) AS orders_sums
    FROM _bw_buckets
    GROUP BY id, place
),

_bw_extents AS (
    SELECT
        id, place, key, label,
        coalesce(demand_sums, _bw_no_tally()) AS demand_bucketed,
        coalesce(orders_sums, _bw_no_tally()) AS orders_bucketed,
        if(
            missing = 'skip', coalesce(found, 0), greatest(last_bucket - first_bucket + 1, 0)
        ) AS whole,
        CASE WHEN whole = 0 THEN 0 WHEN missing = 'skip' THEN covered ELSE framed END AS used
    FROM _bw_frames
    LEFT JOIN _bw_bucket_sums USING (id, place)
),

_bw_splits AS (
    SELECT
        id, place,
        _bw_split(demand_tally, width, demand_mean, used) AS demand_split,
        _bw_split(orders_tally, width, orders_mean, used) AS orders_split
    FROM _bw_buckets
    JOIN (
        SELECT
            id,
            place,
            used,
            demand_bucketed.total / used AS demand_mean,
            orders_bucketed.total / used AS orders_mean
        FROM _bw_extents
    ) USING (id, place)
    GROUP BY id, place, used, demand_mean, orders_mean
),

_bw_variances AS (
    SELECT
        key, place, label, whole, used,
        _bw_time_variances(demand_split, demand_bucketed, whole) AS d,
        _bw_time_variances(orders_split, orders_bucketed, whole) AS o
    FROM _bw_extents
    LEFT JOIN _bw_splits USING (id, place)
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        place AS _bw_order,
        label AS bucket,
        whole AS buckets,
        used AS periods,
        _bw_figure(d.total) AS demand_variance,
        _bw_figure(d.within) AS demand_within,
        _bw_figure(d.among) AS demand_between,
        _bw_figure(d.aggregated) AS demand_aggregated,
        _bw_figure(o.total) AS orders_variance,
        _bw_figure(o.within) AS orders_within,
        _bw_figure(o.among) AS orders_between,
        _bw_figure(o.aggregated) AS orders_aggregated,
        _bw_over(o.total, d.total) AS ratio,
        _bw_over(o.within, d.within) AS ratio_within,
        _bw_over(o.among, d.among) AS ratio_between,
        _bw_over(o.aggregated, d.aggregated) AS ratio_aggregated,
        _bw_effect(ratio_aggregated, ratio, tolerance) AS effect
    FROM _bw_variances
)

FROM _bw_result('_bw_figures');
