-- The bullwhip ratio of each series: the variance of orders over the variance of demand.
CREATE OR REPLACE TEMP MACRO bullwhip_ratio(
    source, measure := 'variance', transform := NULL, confidence := NULL,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        _bw_ratio_outputs() || if(confidence IS NULL, [], ['ratio_low', 'ratio_high']),
        coalesce(
            _bw_bad_measure(measure),
            _bw_bad_transform(transform),
            _bw_bad_confidence(confidence),
            CASE WHEN measure::VARCHAR <> 'variance' AND transform IS NOT NULL THEN concat(
                'measure ', _bw_quoted(measure), ' divides by the mean, which transform ',
                _bw_quoted(transform), ' brings to about zero. Use one or the other.'
            ) END
        ),
        calendar := calendar, per_day := per_day
    )
),

_bw_levels AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_level_values AS (FROM _bw_values('_bw_cells', '_bw_levels')),

_bw_values AS (FROM _bw_transformed_values('_bw_level_values', transform, missing)),

_bw_series AS (
    FROM _bw_transformed_series('_bw_levels', '_bw_level_values', '_bw_values', transform, missing)
),

_bw_summary AS (
    SELECT key AS _bw_key, id AS _bw_order, periods, demand_moments, orders_moments FROM _bw_series
),

_bw_figures AS (FROM _bw_ratio_columns('_bw_summary', measure)),

_bw_with_intervals AS (
    SELECT * EXCLUDE (id)
    FROM _bw_figures
    LEFT JOIN _bw_intervals('_bw_values', '_bw_series', measure, confidence, missing)
        ON id = _bw_order
)

-- This is bound first, before a second argument named with = can fail in DuckDB's own words.
FROM _bw_result(coalesce(
    error(_bw_misnamed(measure)),
    CASE WHEN confidence IS NULL THEN '_bw_figures' ELSE '_bw_with_intervals' END
));

-- The variance of x, over the rows where both x and y have a value.
CREATE OR REPLACE TEMP MACRO _bw_paired_variance(x, y) AS
    _bw_floor(
        covar_pop(x, x) FILTER (NOT isnan(x) AND NOT isnan(y)),
        avg(x * x) FILTER (NOT isnan(x) AND NOT isnan(y))
    );

-- The same ratio as an aggregate, for rows that already are periods.
CREATE OR REPLACE TEMP MACRO bullwhip_ratio(orders, demand) AS
    _bw_over(
        _bw_paired_variance(orders::DOUBLE, demand::DOUBLE),
        _bw_paired_variance(demand::DOUBLE, orders::DOUBLE)
    );
