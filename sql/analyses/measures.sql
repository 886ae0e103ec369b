-- The columns that ratio and rolling share.

CREATE OR REPLACE TEMP MACRO _bw_bad_measure(measure) AS
    _bw_bad_choice('measure', measure, ['variance', 'cv', 'dispersion']);

-- Orders against demand. The two relative measures need means that are clearly positive.
CREATE OR REPLACE TEMP MACRO _bw_measure(measure, d, o) AS
    CASE
        WHEN measure = 'variance' THEN _bw_over(_bw_variance(o), _bw_variance(d))
        WHEN d['mean'] > 1e-12 * sqrt(d['scale']) AND o['mean'] > 1e-12 * sqrt(o['scale'])
        THEN _bw_figure(
            pow(_bw_variance(o) / nullif(_bw_variance(d), 0), if(measure = 'cv', 0.5, 1))
            * d['mean'] / o['mean']
        )
    END;

CREATE OR REPLACE TEMP MACRO _bw_ratio_outputs() AS [
    'periods', 'demand_missing', 'orders_missing', 'demand_mean', 'orders_mean',
    'demand_variance', 'orders_variance', 'difference', 'ratio'
];

-- Puts those columns in place of a table's periods, demand_moments and orders_moments.
CREATE OR REPLACE TEMP MACRO _bw_ratio_columns(relation, measure) AS TABLE
SELECT
    * EXCLUDE (periods, demand_moments, orders_moments),
    periods,
    demand_moments.absent AS demand_missing,
    orders_moments.absent AS orders_missing,
    _bw_mean(demand_moments) AS demand_mean,
    _bw_mean(orders_moments) AS orders_mean,
    _bw_figure(_bw_variance(demand_moments)) AS demand_variance,
    _bw_figure(_bw_variance(orders_moments)) AS orders_variance,
    orders_variance - demand_variance AS difference,
    _bw_measure(measure, demand_moments, orders_moments) AS ratio
FROM query_table(relation);
