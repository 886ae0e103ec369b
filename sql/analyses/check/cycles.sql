-- Series that order once in several periods, regularly: id and cycle, which is an `every` or a
-- number of periods. analyses/check/cycles.py explains the figures.
CREATE OR REPLACE TEMP MACRO _bw_order_cycles(cell_values, bounds, extent) AS TABLE
WITH _bw_order_times AS (
    -- A weekly order keeps its weekday, however many days of the week are open.
    SELECT id, if(period_text = '1d', opens, period) AS time
    FROM query_table(cell_values)
    JOIN query_table(bounds) USING (period)
    CROSS JOIN query_table(extent)
    WHERE orders_total <> 0
),

_bw_intervals AS (
    SELECT id, wait, count(*) AS times, arg_min(wait, (-times, wait)) OVER (PARTITION BY id) AS usual
    FROM (
        SELECT id, time - lag(time) OVER (PARTITION BY id ORDER BY time ASC) AS wait
        FROM _bw_order_times
    )
    WHERE wait IS NOT NULL
    GROUP BY id, wait
),

_bw_fits AS (
    SELECT
        id, usual, step, monthly,
        sum(times) AS waits,
        sum(if(wait % usual = 0, times, 0)) AS exact,
        sum(if(period_text = '1d' AND usual BETWEEN 2 AND 5 AND wait IN (usual, 7 - usual), times, 0))
            AS weekly,
        sum(if(NOT monthly AND wait * step BETWEEN 28 AND 35, times, 0)) AS by_month,
        greatest(exact, weekly, by_month) AS best
    FROM _bw_intervals, query_table(extent)
    GROUP BY id, usual, step, monthly
)

SELECT
    id,
    CASE
        WHEN exact < best THEN if(weekly = best, '1w', '1mo')
        WHEN step IS NULL THEN usual::VARCHAR
        WHEN monthly THEN concat(usual * step, 'mo')
        ELSE _bw_length_as_every(usual * step)
    END AS cycle
FROM _bw_fits
WHERE 4 * best >= 3 * waits
    AND (2 * best - waits) * ln(CASE best WHEN exact THEN usual WHEN weekly THEN 2 ELSE 4 END) >= 12;
