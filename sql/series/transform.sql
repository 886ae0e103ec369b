-- Differences between adjacent kept periods, still without a grid.

CREATE OR REPLACE TEMP MACRO _bw_bad_transform(transform) AS
    CASE WHEN transform IS NOT NULL THEN coalesce(
        _bw_misnamed(transform), _bw_bad_choice('transform', transform, ['diff', 'log_diff'])
    ) END;

CREATE OR REPLACE TEMP MACRO _bw_level(total, transform) AS
    CASE WHEN transform = 'diff' THEN total WHEN total > 0 THEN ln(total) END;

-- Like _bw_values, after the transform. A value adds to its own period's difference and subtracts
-- from the next one's, so between two quiet periods there is nothing to compute.
CREATE OR REPLACE TEMP MACRO _bw_transformed_values(cell_values, transform, missing) AS TABLE
WITH _bw_differences AS (
    SELECT
        id,
        first_period + 1 AS first_step,
        period + ahead AS step,
        sum((1 - 2 * ahead) * _bw_level(demand_total, transform)) AS demand_total,
        sum((1 - 2 * ahead) * _bw_level(orders_total, transform)) AS orders_total
    FROM query_table(cell_values), range(2) AS _bw_sides(ahead)
    WHERE period + ahead BETWEEN first_period + 1 AND last_period
    GROUP BY ALL
    HAVING missing = 'zero' OR count(*) = 2
),

_bw_renamed AS (SELECT * RENAME (first_step AS first_period, step AS period) FROM _bw_differences)

FROM query_table(CASE WHEN transform IS NULL THEN cell_values ELSE '_bw_renamed' END);

-- The differences keep the series' own count of zeros, and its scale for judging rounding noise. A
-- scale of NaN makes the flow's figures null.
CREATE OR REPLACE TEMP MACRO _bw_step_moments(tally, periods, moments, lowest, transform) AS {
    mean: coalesce(tally['total'], 0) / periods,
    variance: _bw_filled_variance(coalesce(tally, _bw_no_tally()), periods),
    scale: CASE
        WHEN transform = 'diff' THEN moments['scale']
        WHEN lowest > 0 AND moments['absent'] = 0 AND isfinite(moments['mean']) THEN 1
        ELSE 'NaN'::DOUBLE
    END,
    absent: moments['absent']
};

-- Like _bw_series, after the transform.
CREATE OR REPLACE TEMP MACRO _bw_transformed_series(
    series, cell_values, steps, transform, missing
) AS TABLE
WITH _bw_step_tallies AS (
    SELECT
        id,
        count(*) AS found,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM query_table(steps)
    GROUP BY id
),

_bw_lowest AS (
    SELECT id, min(demand_total) AS demand_lowest, min(orders_total) AS orders_lowest
    FROM query_table(cell_values)
    GROUP BY id
),

_bw_differenced AS (
    SELECT
        id, key, item, first_period + 1 AS first_period, last_period,
        if(missing = 'skip', coalesce(found, 0), periods - 1) AS step_count,
        _bw_step_moments(
            demand_tally, step_count, demand_moments, demand_lowest, transform
        ) AS demand_moments,
        _bw_step_moments(
            orders_tally, step_count, orders_moments, orders_lowest, transform
        ) AS orders_moments
    FROM query_table(series)
    LEFT JOIN _bw_step_tallies USING (id)
    LEFT JOIN _bw_lowest USING (id)
),

_bw_step_series AS (SELECT * RENAME (step_count AS periods) FROM _bw_differenced)

FROM query_table(CASE WHEN transform IS NULL THEN series ELSE '_bw_step_series' END);
