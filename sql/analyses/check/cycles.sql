-- Series that order once in several periods, regularly: id and cycle, which is an `every` or a
-- number of periods. analyses/check/cycles.py explains the figures.
CREATE OR REPLACE TEMP MACRO _bw_order_cycles(cell_values, every) AS TABLE
WITH _bw_intervals AS (
    SELECT id, step, count(*) AS times, arg_min(step, (-times, step)) OVER (PARTITION BY id) AS usual
    FROM (
        SELECT id, period - lag(period) OVER (PARTITION BY id ORDER BY period ASC) AS step
        FROM query_table(cell_values)
        WHERE orders_total <> 0
    )
    WHERE step IS NOT NULL
    GROUP BY id, step
),

_bw_fits AS (
    SELECT
        id, usual,
        sum(times) AS steps,
        sum(if(step % usual = 0, times, 0)) AS exact,
        sum(if(
            every::VARCHAR = '1d' AND usual BETWEEN 2 AND 5 AND step IN (usual, 7 - usual), times, 0
        )) AS weekly,
        sum(if(
            NOT _bw_is_monthly(every) AND step * _bw_units(every) BETWEEN 28 AND 35, times, 0
        )) AS monthly,
        greatest(exact, weekly, monthly) AS best
    FROM _bw_intervals
    GROUP BY id, usual
)

SELECT
    id,
    CASE
        WHEN exact < best THEN if(weekly = best, '1w', '1mo')
        WHEN every IS NULL THEN usual::VARCHAR
        WHEN _bw_is_monthly(every) THEN concat(usual * _bw_units(every), 'mo')
        ELSE _bw_length_as_every(usual * _bw_units(every))
    END AS cycle
FROM _bw_fits
WHERE 4 * best >= 3 * steps
    AND (2 * best - steps) * ln(CASE best WHEN exact THEN usual WHEN weekly THEN 2 ELSE 4 END) >= 12;
