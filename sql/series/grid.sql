-- A row for every kept period, for the few methods that cannot work from counts.

-- The series again, or an error if filling them in would take absurdly many zeros.
CREATE OR REPLACE TEMP MACRO _bw_fillable(cell_values, series) AS TABLE
WITH _bw_sparse AS (
    SELECT any_value(periods) AS periods, count(DISTINCT period) AS filled
    FROM query_table(series)
    JOIN query_table(cell_values) USING (id)
    WHERE periods > 100000
    GROUP BY key
    HAVING filled * 100 < any_value(periods)
),

_bw_excess AS (
    SELECT
        concat(
            'A series spans ', periods, ' periods, and only ', filled, ' of them have a row.'
        ) AS finding
    FROM _bw_sparse
    UNION ALL
    SELECT concat('Filling in zeros would add ', zeros, ' periods; the limit is 200,000,000.')
    FROM (
        SELECT sum(periods) - (SELECT count(*) FROM query_table(cell_values)) AS zeros
        FROM query_table(series)
    )
    WHERE zeros > 200000000
)

FROM query_table(series)
WHERE (
    SELECT error(
        min(finding) || ' A stray date, such as 1900-01-01 or 9999-12-31, is the likely cause. '
        || 'Limit the range with since and until.'
    ) IS NULL
    FROM _bw_excess
);

-- Columns: id, period, demand_total, orders_total. A total that counts as zero is still null.
CREATE OR REPLACE TEMP MACRO _bw_grid(cell_values, series, missing) AS TABLE
WITH _bw_every_period AS (
    SELECT id, unnest(generate_series(first_period, last_period)) AS period
    FROM _bw_fillable(cell_values, series)
),

_bw_filled AS (FROM _bw_every_period LEFT JOIN query_table(cell_values) USING (id, period))

SELECT id, period, demand_total, orders_total
FROM query_table(CASE WHEN missing = 'skip' THEN cell_values ELSE '_bw_filled' END);
