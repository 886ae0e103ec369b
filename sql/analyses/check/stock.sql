-- Findings about stock counts. Between two counts, stock should rise by what came less what was
-- sold. Without receipts, orders stand in for what came, which is good enough to tell the units.
-- `cells` are not divided by open days, and `closing` is from _bw_closing.

CREATE OR REPLACE TEMP MACRO _bw_stock_findings(cells, series, closing, bounds, extent, receipts)
AS TABLE
WITH _bw_moves AS (
    SELECT
        key, period,
        max(stock) AS counted,
        coalesce(sum(demand_total), 0) AS sold,
        coalesce(sum(if(receipts IS NULL, orders_total, received)), 0) AS came
    FROM (FROM query_table(cells) UNION ALL BY NAME FROM query_table(closing))
    GROUP BY ALL
),

-- Each count stands until the next, and ends the stretch since the one before.
_bw_counts AS MATERIALIZED (
    SELECT
        period, counted, c.sold, came,
        coalesce(lead(period) OVER _bw_time, last_period + 1) - period AS lasts,
        counted - lag(counted) OVER _bw_time AS rise,
        abs(c.sold) + abs(came) + abs(rise) AS busy
    FROM (
        SELECT key, max(period) AS period, max(counted) AS counted, sum(sold) AS sold, sum(came) AS came
        FROM (
            SELECT *, count(counted) OVER (PARTITION BY key ORDER BY period DESC) AS stretch
            FROM _bw_moves
        )
        WHERE stretch > 0
        GROUP BY key, stretch
    ) AS c
    JOIN query_table(series) AS s ON c.key IS NOT DISTINCT FROM s.key
    WINDOW _bw_time AS (PARTITION BY c.key ORDER BY period ASC)
),

_bw_levels AS (
    SELECT
        finding,
        sum(lasts) FILTER (found) AS count,
        sum(lasts) AS known,
        min(period) FILTER (found) AS period
    FROM (
        SELECT period, lasts, unnest(['stock_outs', 'negative_stock']) AS finding,
            unnest([counted <= 0, counted < 0]) AS found
        FROM _bw_counts
    )
    GROUP BY finding
),

_bw_balance AS (
    SELECT
        count(*) AS moving,
        count(*) FILTER (abs(rise - came + sold) <= 0.01 * busy) AS agreeing,
        sum(abs(rise)) AS moved,
        sum(abs(came - sold)) AS net,
        4 * moved < net OR moved > 4 * net AND sum(greatest(-rise - sold, 0)) > sum(sold) / 10
            AS in_other_units
    FROM _bw_counts
    WHERE busy > 0 AND isfinite(busy)
    HAVING moving >= 8 AND net > 0
)

SELECT
    finding, count, _bw_size(count, known, 'periods') AS size,
    MAP {'example': _bw_shown(opens, dated)} AS fields
FROM _bw_levels JOIN query_table(bounds) USING (period), query_table(extent)
UNION ALL BY NAME
SELECT
    'stock_units' AS finding, moving AS count, _bw_size(1, 1, 'periods') AS size,
    MAP {'value': printf('%.2g', moved / net)} AS fields
FROM _bw_balance
WHERE in_other_units
UNION ALL BY NAME
SELECT 'stock_mismatch' AS finding, moving - agreeing AS count, _bw_size(count, moving, 'periods') AS size
FROM _bw_balance
WHERE receipts IS NOT NULL AND NOT in_other_units AND agreeing < 0.2 * moving;
