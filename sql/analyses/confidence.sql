-- A confidence interval for the ratio: a jackknife of its logarithm that leaves out each fifth of
-- the series in turn. Long blocks keep autocorrelation, and orders' tie to demand, inside them.

CREATE OR REPLACE TEMP MACRO _bw_bad_confidence(confidence) AS
    CASE WHEN confidence IS NOT NULL AND NOT coalesce(
        TRY_CAST(confidence AS DOUBLE) > 0 AND TRY_CAST(confidence AS DOUBLE) < 1, false
    ) THEN concat('confidence is ', _bw_quoted(confidence),
    '. Use a number between 0 and 1, such as 0.95.')
    END;

-- The two-sided quantile of Student's t with four degrees of freedom, which has a closed form.
CREATE OR REPLACE TEMP MACRO _bw_student(level) AS
    2 * sqrt(cos(acos(sqrt(1 - level * level)) / 3) / sqrt(1 - level * level) - 1);

-- Columns: id, ratio_low, ratio_high, for the series that have an interval.
CREATE OR REPLACE TEMP MACRO _bw_intervals(
    cell_values, series, measure, confidence, missing
) AS TABLE
WITH _bw_by_period AS (SELECT *, period - first_period AS place FROM query_table(cell_values)),

_bw_by_rank AS (
    SELECT *, row_number() OVER (PARTITION BY id ORDER BY period ASC) - 1 AS place
    FROM query_table(cell_values)
),

_bw_remainders AS (
    SELECT
        id,
        left_out,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM
        (
            SELECT id, demand_total, orders_total, place * 5 // periods AS block
            FROM query_table(CASE WHEN missing = 'skip' THEN '_bw_by_rank' ELSE '_bw_by_period' END)
            JOIN query_table(series) USING (id)
            WHERE periods >= 15
        ),
        range(5) AS _bw_blocks(left_out)
    WHERE block <> left_out
    GROUP BY id, left_out
),

_bw_remainder_moments AS (
    SELECT
        id, demand_moments, orders_moments,
        periods - ((left_out + 1) * periods + 4) // 5 + (left_out * periods + 4) // 5 AS remaining,
        {
            mean: demand_tally.total / remaining,
            variance: _bw_filled_variance(demand_tally, remaining),
            scale: demand_moments.scale
        } AS demand_rest,
        {
            mean: orders_tally.total / remaining,
            variance: _bw_filled_variance(orders_tally, remaining),
            scale: orders_moments.scale
        } AS orders_rest
    FROM _bw_remainders
    JOIN query_table(series) USING (id)
),

_bw_logs AS (
    SELECT
        id,
        ln(nullif(_bw_measure(measure, demand_moments, orders_moments), 0)) AS whole,
        ln(nullif(_bw_measure(measure, demand_rest, orders_rest), 0)) AS rest
    FROM _bw_remainder_moments
),

_bw_jackknife AS (
    SELECT
        id,
        any_value(whole) AS estimate,
        5 * estimate - 4 * avg(rest) AS corrected,
        _bw_student(confidence::DOUBLE) * sqrt(4 * var_pop(rest)) AS margin
    FROM _bw_logs
    GROUP BY id
    HAVING count(whole + rest) = 5
)

SELECT
    id,
    exp(least(estimate, corrected) - margin) AS ratio_low,
    exp(greatest(estimate, corrected) + margin) AS ratio_high
FROM _bw_jackknife;
