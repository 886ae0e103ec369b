-- The columns that ratio and rolling share.

CREATE OR REPLACE TEMP MACRO _bw_bad_measure(measure) AS
    coalesce(
        _bw_misnamed(measure), _bw_bad_choice('measure', measure, ['variance', 'cv', 'dispersion'])
    );

-- Orders against demand, from their moments and the ratio of their variances. The two relative
-- measures need means that are clearly positive.
CREATE OR REPLACE TEMP MACRO _bw_relative(measure, d, o, variances) AS
    CASE
        WHEN measure = 'variance' THEN variances
        WHEN d['mean'] > 1e-12 * sqrt(d['scale']) AND o['mean'] > 1e-12 * sqrt(o['scale'])
        THEN _bw_figure(
            CASE WHEN measure = 'cv' THEN sqrt(variances) ELSE variances END * d['mean'] / o['mean']
        )
    END;

CREATE OR REPLACE TEMP MACRO _bw_measure(measure, d, o) AS
    _bw_relative(measure, d, o, _bw_over(_bw_variance(o), _bw_variance(d)));

CREATE OR REPLACE TEMP MACRO _bw_ratio_outputs() AS [
    'periods', 'demand_missing', 'orders_missing', 'demand_mean', 'orders_mean',
    'demand_variance', 'orders_variance', 'difference', 'ratio'
];

-- Puts those columns in place of a table's periods, demand_moments and orders_moments.
CREATE OR REPLACE TEMP MACRO _bw_ratio_columns(relation, measure) AS TABLE
WITH _bw_floored AS (
    SELECT *, _bw_variance(demand_moments) AS _bw_d, _bw_variance(orders_moments) AS _bw_o
    FROM query_table(relation)
)

SELECT
    * EXCLUDE (periods, demand_moments, orders_moments),
    periods,
    demand_moments.absent AS demand_missing,
    orders_moments.absent AS orders_missing,
    _bw_mean(demand_moments) AS demand_mean,
    _bw_mean(orders_moments) AS orders_mean,
    _bw_figure(_bw_d) AS demand_variance,
    _bw_figure(_bw_o) AS orders_variance,
    _bw_figure(_bw_o - _bw_d) AS difference,
    _bw_relative(measure, demand_moments, orders_moments, _bw_variances) AS ratio
FROM (SELECT *, _bw_over(_bw_o, _bw_d) AS _bw_variances FROM _bw_floored);
