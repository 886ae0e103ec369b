-- From cells to series. The products of a group are series that share the group's span.

-- One row for each series. `id` is arbitrary, so materialise this wherever it is read twice.
CREATE OR REPLACE TEMP MACRO _bw_series(cells, missing) AS TABLE
WITH _bw_tallies AS (
    SELECT
        key, item,
        min(min(opens)) OVER (PARTITION BY key) AS first_period,
        max(max(closes)) OVER (PARTITION BY key) AS last_period,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM query_table(cells)
    GROUP BY key, item
),

_bw_spans AS (
    SELECT *, if(missing = 'skip', demand_tally.n, last_period - first_period + 1) AS periods
    FROM _bw_tallies
    WHERE first_period IS NOT NULL
)

SELECT
    row_number() OVER () AS id, key, item, first_period, last_period, periods,
    _bw_moments(demand_tally, periods) AS demand_moments,
    _bw_moments(orders_tally, periods) AS orders_moments
FROM _bw_spans;

-- The cells inside each span, under the series' id, which is far cheaper to group by than its key.
CREATE OR REPLACE TEMP MACRO _bw_values(cells, series) AS TABLE
SELECT s.id, s.first_period, s.last_period, c.period, c.demand_total, c.orders_total
FROM query_table(cells) AS c
JOIN query_table(series) AS s
    ON c.key IS NOT DISTINCT FROM s.key AND c.item IS NOT DISTINCT FROM s.item
WHERE c.opens IS NOT NULL;
