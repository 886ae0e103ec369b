-- One table's keys, _bw_stamp, _bw_quantity and the struct _bw_kept. _bw_none stands in for a
-- misspelt column. It is always null, but DuckDB must not know: a caller's WHERE would fold to
-- false, and skip the refusal.
CREATE OR REPLACE TEMP MACRO _bw_half(relation, quantity, date, keys, keep) AS TABLE
SELECT COLUMNS(lambda _bw_c: NOT regexp_matches(_bw_c, '^_bw_.*_\d+$'))
FROM (
    SELECT
        COLUMNS(lambda _bw_c: _bw_picks(_bw_c, keys)),
        COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [date::VARCHAR])) AS _bw_stamp,
        TRY_CAST(
            COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [quantity::VARCHAR])) AS DOUBLE
        ) AS _bw_quantity,
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, keep))) AS _bw_kept
    FROM (SELECT *, CASE WHEN random() < 0 THEN true END AS _bw_none FROM query_table(relation))
);

CREATE OR REPLACE TEMP MACRO _bw_half_columns(
    relation, source, quantity, date, keys, keep, prefix, keys_as
) AS TABLE
FROM _bw_columns(
    relation, source,
    _bw_named(prefix || 'date', [date::VARCHAR], 'date')
    || _bw_named(prefix || 'quantity', [quantity::VARCHAR], 'number')
    || _bw_named(keys_as, keys, 'key')
    || _bw_named('keep', keep, 'key'),
    if(keys_as = 'keys', ['date', 'demand', 'orders'], [])
);

-- The orders' rows, with their keys renamed to the sales' names. A union by name puts the columns
-- in order, and then a union by position renames them. Lists of unequal length are refused
-- elsewhere, so here they only need to compile.
CREATE OR REPLACE TEMP MACRO _bw_renamed(half, given, wanted) AS TABLE
SELECT unnest(_bw_in_order(
    if(list_unique(_bw_folded(given)) = list_unique(_bw_folded(wanted)), wanted, given)
    || ['_bw_stamp', '_bw_quantity', '_bw_kept']
))
WHERE false
UNION ALL (
    SELECT unnest(_bw_in_order(given || ['_bw_stamp', '_bw_quantity', '_bw_kept'])) WHERE false
    UNION ALL BY NAME
    FROM query_table(half)
);

-- Dates of one type stay as they are, and so do period numbers. Others become calendar days. Only
-- the struct's type is used: DuckDB 1.4 could not skip files by a value taken out of a struct.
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

-- True, or an error. If each key converts back from the type that the two tables share, no two
-- have become one. Where no key can change, this folds away.
CREATE OR REPLACE TEMP MACRO _bw_unchanged(given, shared, side) AS
    CASE
        WHEN typeof(given) = typeof(shared)
            OR NOT regexp_matches(typeof(shared), 'FLOAT|DOUBLE|DECIMAL|TIMESTAMP') THEN true
        WHEN given IS NULL OR cast_to_type(shared, given) IS NOT DISTINCT FROM given THEN true
        ELSE error(concat(
            'The ', side, ' table has a key that changes in the type that it would share with ',
            'the other table, so distinct keys could merge. Cast both columns to one type that ',
            'holds every key: ', replace(given::VARCHAR, ', ''_bw_none'': NULL', '')
        ))
    END;

CREATE OR REPLACE TEMP MACRO _bw_either(names, otherwise) AS
    if(len(_bw_list(names)) > 0, _bw_list(names), _bw_list(otherwise));

-- Stacks a sales table and an orders table. There is no join, so nothing fans out.
CREATE OR REPLACE TEMP MACRO bullwhip_with_orders(
    source, other, quantity := 'quantity', date := 'date', keys := [],
    orders_quantity := NULL, orders_date := NULL, orders_keys := NULL, keep := []
) AS TABLE
WITH _bw_sales_input AS (FROM query_table(_bw_source(source))),

_bw_orders_input AS (FROM query_table(_bw_source(other))),

_bw_sales AS (FROM _bw_half('_bw_sales_input', quantity, date, _bw_list(keys), _bw_list(keep))),

_bw_orders_as_named AS (
    FROM _bw_half(
        '_bw_orders_input', coalesce(orders_quantity, quantity), coalesce(orders_date, date),
        _bw_either(orders_keys, keys), _bw_list(keep)
    )
),

_bw_orders AS (
    FROM _bw_renamed('_bw_orders_as_named', _bw_either(orders_keys, keys), _bw_list(keys))
),

_bw_mismatches AS (
    SELECT place, CASE
        WHEN len(_bw_list(keys)) <> len(_bw_either(orders_keys, keys)) THEN concat(
            'keys names ', len(_bw_list(keys)), ' and orders_keys ', len(_bw_list(orders_keys)),
            ' of the columns. Give the orders table''s name for each key, in the same order.'
        )
        WHEN s.argument = 'keep' AND lower(s.name) IN ('date', 'demand', 'orders') THEN concat(
            'keep names ', _bw_quoted(s.name), ', the name of an output column. Rename it first.'
        )
        -- One table is enough for a kept column.
        WHEN s.argument = 'keep' AND (s.type IS NULL) <> (o.type IS NULL)
            THEN if(s.type IS NULL, o.problem, s.problem)
        WHEN s.problem IS NOT NULL THEN 'In the sales table: ' || s.problem
        WHEN o.problem IS NOT NULL THEN 'In the orders table: ' || o.problem
        WHEN s.needs <> 'number'
            AND replace(s.kind, 'fraction', 'integer') <> replace(o.kind, 'fraction', 'integer')
        THEN concat(
            'Column ', _bw_quoted(s.name), ' for ', s.argument, ' is ', s.type,
            ' in the sales table and ', o.type, ' in the orders table. ',
            'Cast one to the type of the other.'
        )
    END AS message
    FROM _bw_half_columns(
        '_bw_sales_input', source, quantity, date, _bw_list(keys), _bw_list(keep), '', 'keys'
    ) AS s
    JOIN _bw_half_columns(
        '_bw_orders_input', other, coalesce(orders_quantity, quantity), coalesce(orders_date, date),
        _bw_either(orders_keys, keys), _bw_list(keep),
        'orders_', if(orders_keys IS NULL, 'keys', 'orders_keys')
    ) AS o USING (place)
),

_bw_refusal AS (
    SELECT error(arg_min(message, place)) AS _bw_when FROM _bw_mismatches HAVING count(message) > 0
),

-- The refusal is both a branch here and a filter at the end: a caller's WHERE can prune either, but
-- not both.
_bw_stacked AS (
    SELECT unnest(_bw_in_order(_bw_list(keys))) WHERE false
    UNION ALL BY NAME
    SELECT
        *, _bw_quantity AS _bw_sold,
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(keys)))) AS _bw_sales_key
    FROM _bw_on_common_dates('_bw_sales', '_bw_orders')
    UNION ALL BY NAME
    SELECT
        *, _bw_quantity AS _bw_ordered,
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(keys)))) AS _bw_orders_key
    FROM _bw_on_common_dates('_bw_orders', '_bw_sales')
    -- Always true. It makes the orders wait, so that the sales start first: a GROUP BY cannot begin
    -- to spill to disk once any branch of a union has finished, and the few orders finish early.
    WHERE NOT EXISTS (FROM _bw_refusal WHERE _bw_when IS NULL)
    UNION ALL BY NAME
    FROM _bw_refusal
)

SELECT COLUMNS(lambda _bw_c: NOT starts_with(_bw_c, '_bw_'))
FROM (
    SELECT
        *, _bw_when AS date, _bw_sold AS demand, _bw_ordered AS orders,
        unnest(_bw_ordered_by(_bw_list(keep), _bw_kept)),
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(keys)))) AS _bw_key
    FROM _bw_stacked
)
WHERE NOT EXISTS (FROM _bw_refusal WHERE _bw_when IS NULL)
    AND _bw_unchanged(_bw_sales_key, _bw_key, 'sales')
    AND _bw_unchanged(_bw_orders_key, _bw_key, 'orders');
