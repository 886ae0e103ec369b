-- Any number of key columns travel as one struct, so later steps can join and sort on them and
-- are free to use plain names for their own columns.

-- COLUMNS gives the table's order, not the caller's. Combined with this struct of untyped nulls,
-- fields take its order and keep their own types. _bw_none is there because no struct is empty.
CREATE OR REPLACE TEMP MACRO _bw_in_order(names) AS
    from_json('{}', to_json(map_from_entries(list_transform(
        list_filter(
            names || ['_bw_none'],
            lambda _bw_n, _bw_i: _bw_n IS NOT NULL
                AND _bw_i = list_position(_bw_folded(names || ['_bw_none']), _bw_fold(_bw_n))
        ),
        lambda _bw_n: (_bw_n, 'NULL')
    ))));

CREATE OR REPLACE TEMP MACRO _bw_ordered_by(names, fields) AS if(true, fields, _bw_in_order(names));

-- Packs the group_by columns into `key` and the product columns into `item`, and takes the
-- _bw_ prefix off the rest.
CREATE OR REPLACE TEMP MACRO _bw_keyed(relation, keys, items) AS TABLE
-- Without products a plain constant will do, and it is cheaper to group by than a struct.
WITH _bw_lone AS (SELECT *, true AS _bw_none, true AS _bw_item FROM query_table(relation)),

_bw_packed AS (
    SELECT
        *,
        _bw_ordered_by(items, struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, items))))
            AS _bw_item
    FROM (SELECT *, true AS _bw_none FROM query_table(relation))
)

SELECT
    _bw_ordered_by(keys, struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, keys)))) AS key,
    COLUMNS('^_bw_(.*)') AS '\1'
FROM query_table(CASE WHEN len(items) = 0 THEN '_bw_lone' ELSE '_bw_packed' END);

-- A finished table: the keys as columns again, then the figures, sorted by _bw_key and _bw_order.
CREATE OR REPLACE TEMP MACRO _bw_result(relation) AS TABLE
SELECT COLUMNS(lambda _bw_c: NOT starts_with(_bw_c, '_bw_'))
FROM (SELECT unnest(_bw_key), * FROM query_table(relation))
ORDER BY _bw_key ASC NULLS LAST, _bw_order ASC NULLS LAST;
