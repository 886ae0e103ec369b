-- One table's keys, _bw_stamp and _bw_quantity. _bw_none stands in for a misspelt column. It is
-- always null, but DuckDB must not know: a caller's WHERE would fold to false, and skip the refusal.
CREATE OR REPLACE TEMP MACRO _bw_side(relation, quantity, date, keys) AS TABLE
SELECT
    COLUMNS(lambda _bw_c: _bw_picks(_bw_c, keys)),
    COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [date::VARCHAR])) AS _bw_stamp,
    TRY_CAST(COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [quantity::VARCHAR])) AS DOUBLE) AS _bw_quantity
FROM (SELECT *, CASE WHEN random() < 0 THEN true END AS _bw_none FROM query_table(relation));

CREATE OR REPLACE TEMP MACRO _bw_side_columns(relation, quantity, date, keys, prefix) AS TABLE
FROM _bw_columns(
    relation,
    _bw_named(prefix || 'date', [date::VARCHAR], 'date')
    || _bw_named(prefix || 'quantity', [quantity::VARCHAR], 'number')
    || _bw_named('keys', keys, 'key'),
    ['date', 'demand', 'orders']
);

-- Dates of one type stay as they are, and so do period numbers. Others become calendar days.
-- The struct gives only the type: DuckDB 1.4 could not skip files on a value taken from it.
CREATE OR REPLACE TEMP MACRO _bw_on_common_dates(side, other_side) AS TABLE
SELECT
    *,
    cast_to_type(_bw_stamp, struct_extract(
        {given: _bw_stamp, day: TRY_CAST(_bw_stamp AS DATE)},
        CASE
            WHEN _bw_kind(typeof(_bw_stamp)) = 'integer' THEN 'given'
            WHEN _bw_kind(typeof(_bw_stamp)) <> 'date' THEN 'day'
            WHEN typeof(_bw_stamp) = typeof((SELECT _bw_stamp FROM query_table(other_side)))
                THEN 'given'
            ELSE 'day'
        END
    )) AS _bw_when
FROM query_table(side);

-- Stacks a sales table and an orders table. There is no join, so nothing fans out.
CREATE OR REPLACE TEMP MACRO bullwhip_with_orders(
    source, other, quantity := 'quantity', date := 'date', keys := [],
    orders_quantity := NULL, orders_date := NULL
) AS TABLE
WITH _bw_sales_input AS (FROM query_table(_bw_source(source))),

_bw_orders_input AS (FROM query_table(_bw_source(other))),

_bw_sales AS (FROM _bw_side('_bw_sales_input', quantity, date, _bw_list(keys))),

_bw_orders AS (
    FROM _bw_side(
        '_bw_orders_input', coalesce(orders_quantity, quantity),
        coalesce(orders_date, date), _bw_list(keys)
    )
),

_bw_mismatches AS (
    SELECT place, coalesce(
        'In the sales table: ' || s.problem,
        'In the orders table: ' || o.problem,
        CASE WHEN s.needs <> 'number'
            AND replace(s.kind, 'fraction', 'integer') <> replace(o.kind, 'fraction', 'integer')
        THEN concat(
            'Column ', _bw_quoted(s.name), ' for ', s.argument, ' is ', s.type,
            ' in the sales table and ', o.type, ' in the orders table. ',
            'Cast one to the type of the other.'
        ) END
    ) AS message
    FROM _bw_side_columns('_bw_sales_input', quantity, date, _bw_list(keys), '') AS s
    JOIN _bw_side_columns(
        '_bw_orders_input', coalesce(orders_quantity, quantity),
        coalesce(orders_date, date), _bw_list(keys), 'orders_'
    ) AS o USING (place)
),

_bw_refusal AS (
    SELECT error(arg_min(message, place)) AS _bw_when FROM _bw_mismatches HAVING count(message) > 0
),

-- The refusal is both a branch and a filter: a caller's WHERE can prune either, but not both.
-- The sales come first. A GROUP BY cannot start to spill once a branch has finished, and behind
-- the refusal they more often run beside the orders, which are fewer and finish early.
_bw_stacked AS (
    SELECT unnest(_bw_in_order(_bw_list(keys))) WHERE false
    UNION ALL BY NAME
    SELECT *, _bw_quantity AS _bw_sold FROM _bw_on_common_dates('_bw_sales', '_bw_orders')
    UNION ALL BY NAME
    SELECT *, _bw_quantity AS _bw_ordered FROM _bw_on_common_dates('_bw_orders', '_bw_sales')
    UNION ALL BY NAME
    FROM _bw_refusal
)

SELECT COLUMNS(lambda _bw_c: NOT starts_with(_bw_c, '_bw_'))
FROM (SELECT *, _bw_when AS date, _bw_sold AS demand, _bw_ordered AS orders FROM _bw_stacked)
WHERE NOT EXISTS (FROM _bw_refusal WHERE _bw_when IS NULL);
