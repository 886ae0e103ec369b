-- Which periods are kept. A cell is a period of a series that has rows; quiet periods have no cell.

-- Infinities of both signs sum to NaN, which would read as a missing value.
CREATE OR REPLACE TEMP MACRO _bw_total(total) AS
    CASE WHEN isnan(total) THEN 'Infinity'::DOUBLE ELSE total END;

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

-- From rows to kept cells: key, item, period, demand_total, orders_total, opens, closes.
-- `items` are the product columns, and `items_argument` the argument that named them.
CREATE OR REPLACE TEMP MACRO _bw_cells(
    relation, source, demand, orders, date, every, group_by, origin, since, until, partial, span,
    missing, outputs, problem, items := []::VARCHAR[], items_argument := 'product',
    calendar := NULL, per_day := false, inventory := NULL, receipts := NULL
) AS TABLE
WITH _bw_gate AS (
    FROM _bw_valid(
        relation, source,
        _bw_named('demand', [demand::VARCHAR], 'number')
        || _bw_named('orders', [orders::VARCHAR], 'number')
        || _bw_named_supply(inventory, receipts)
        || _bw_named('group_by', _bw_list(group_by), 'key')
        || _bw_named(items_argument, items, 'key'),
        outputs, coalesce(_bw_misnamed(demand), problem),
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
),

_bw_picked AS (FROM _bw_pick(relation, demand, orders, date, _bw_list(group_by) || items)),

_bw_rows AS (
    FROM _bw_gate
    UNION ALL BY NAME
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

_bw_summed AS (FROM _bw_sums('_bw_rows', every, calendar := calendar)),

_bw_totals AS (FROM _bw_keyed('_bw_summed', _bw_list(group_by), items)),

_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial,
        calendar := calendar, per_day := per_day, span := span
    )
)

FROM _bw_kept('_bw_whole_cells', span, missing);
