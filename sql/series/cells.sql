-- From a caller's rows to cells, the start of nearly every analysis. A cell is a period of a series
-- that has rows: quiet periods have none.

-- Columns: key, item, period, demand_total, orders_total, opens, closes. `key` is a struct of the
-- group_by columns, and `item` one of the product columns, `items`, which `items_argument` named.
CREATE OR REPLACE TEMP MACRO _bw_cells(
    relation, source, demand, orders, date, every, group_by, origin, since, until, partial, span,
    missing, outputs, problem, items := []::VARCHAR[], items_argument := 'product',
    calendar := NULL, per_day := false, inventory := NULL, receipts := NULL
) AS TABLE
-- 1. Check the call (gate.sql).
WITH _bw_gate AS (
    FROM _bw_valid(
        relation, source,
        _bw_named_flows(demand, orders, inventory, receipts, group_by)
        || _bw_named(items_argument, items, 'key'),
        outputs, coalesce(_bw_misnamed(demand), problem),
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
),

-- 2. Take the named columns of the rows in range, and give each row its period (rows.sql).
_bw_picked AS (FROM _bw_pick(relation, demand, orders, date, _bw_list(group_by) || items)),

_bw_rows AS (
    FROM _bw_gate
    UNION ALL BY NAME
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

-- 3. Sum them by series and period (sums.sql). This takes four fifths of a large call's time.
_bw_totals AS (FROM _bw_sums('_bw_rows', _bw_list(group_by), items, every, calendar)),

-- 4. Drop partial periods, then apply span and missing (kept.sql).
_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial,
        calendar := calendar, per_day := per_day, span := span
    )
)

FROM _bw_kept('_bw_whole_cells', span, missing);
