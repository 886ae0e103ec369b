-- Which periods are kept, by the rules of partial, span and missing.

-- The cells left once partial periods are dropped, with the ends of what is left of the range.
-- Finding the range makes DuckDB hold the cells, so a caller that gives its `span` is spared it
-- where nothing depends on it.
CREATE OR REPLACE TEMP MACRO _bw_whole(
    totals, every, origin, since, until, partial, calendar := NULL, per_day := false,
    span := 'table'
) AS TABLE
WITH _bw_limits AS (
    SELECT
        first_period + (first_partial AND partial = 'drop')::INTEGER AS opens,
        last_period - (last_partial AND partial = 'drop')::INTEGER AS closes
    FROM _bw_range(totals, every, origin, since, until, calendar := calendar)
),

_bw_scaled AS (FROM _bw_per_day(totals, every, origin, calendar, per_day)),

_bw_limited AS (
    FROM _bw_scaled, _bw_limits
    -- A plain BETWEEN would become a range join, which sorts the cells.
    WHERE CASE WHEN period >= opens THEN period <= closes END
),

_bw_unlimited AS (
    SELECT *, period AS opens, period AS closes FROM _bw_scaled WHERE period IS NOT NULL
)

SELECT * EXCLUDE (first_day, last_day) REPLACE (
    _bw_total(demand_total) AS demand_total, _bw_total(orders_total) AS orders_total
)
FROM query_table(CASE
    WHEN span = 'series' AND coalesce(every::VARCHAR = '1d', calendar IS NULL)
        AND (since IS NULL OR calendar IS NULL)
        THEN '_bw_unlimited'
    ELSE '_bw_limited'
END);

-- Applies span and missing. A series then runs from its least `opens` to its greatest `closes`.
CREATE OR REPLACE TEMP MACRO _bw_kept(whole, span, missing) AS TABLE
WITH _bw_to_fill AS (
    SELECT * REPLACE (
        CASE
            WHEN span = 'table' THEN opens
            WHEN coalesce(demand_total, orders_total) IS NOT NULL THEN period
        END AS opens,
        CASE
            WHEN span = 'table' THEN closes
            WHEN coalesce(demand_total, orders_total) IS NOT NULL THEN period
        END AS closes
    )
    FROM query_table(whole)
),

_bw_item_counts AS (
    SELECT key AS counted_key, count(DISTINCT item) AS items FROM query_table(whole) GROUP BY key
),

_bw_complete AS (
    SELECT * EXCLUDE (counted_key, items) REPLACE (period AS opens, period AS closes)
    FROM query_table(whole)
    JOIN _bw_item_counts ON key IS NOT DISTINCT FROM counted_key
    WHERE demand_total IS NOT NULL AND orders_total IS NOT NULL
    QUALIFY items = 1 OR count(*) OVER (PARTITION BY key, period) = items
)

-- Choosing a CTE by name leaves the other out of the plan altogether.
FROM query_table(CASE WHEN missing = 'skip' THEN '_bw_complete' ELSE '_bw_to_fill' END);
