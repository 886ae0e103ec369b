-- Checks of the columns that a call names. DuckDB's binder would stop at a missing column with a
-- message that names no argument, so columns are picked leniently and these checks run first.

-- The columns that one argument names. `needs` is 'number', 'date' or 'key'.
CREATE OR REPLACE TEMP MACRO _bw_named(argument, names, needs) AS
    list_transform(names, lambda _bw_name: {argument: argument, name: _bw_name, needs: needs});

-- The flow, supply and group_by columns that a call names.
CREATE OR REPLACE TEMP MACRO _bw_named_flows(demand, orders, inventory, receipts, group_by) AS
    _bw_named('demand', [demand::VARCHAR], 'number')
    || _bw_named('orders', [orders::VARCHAR], 'number')
    || _bw_named('inventory', _bw_list(inventory), 'number')
    || _bw_named('receipts', _bw_list(receipts), 'number')
    || _bw_named('group_by', _bw_list(group_by), 'key');

CREATE OR REPLACE TEMP MACRO _bw_bad_names(names) AS
    'Column ''' || list_filter(names, lambda _bw_name: starts_with(_bw_fold(_bw_name), '_bw_'))[1]
    || ''' starts with _bw_, which is reserved. Rename it.';

-- Each named column of the `relation` that `source` was opened as, with its type, and what is wrong
-- with it, if anything.
CREATE OR REPLACE TEMP MACRO _bw_columns(relation, source, named, outputs) AS TABLE
WITH _bw_described AS (FROM query_table(relation)),

_bw_schema AS (
    SELECT
        list(column_name) AS names,
        list(_bw_fold(column_name)) AS folded,
        list(column_type) AS types
    FROM (DESCRIBE _bw_described)
),

_bw_wanted AS (
    SELECT *, _bw_fold(name) AS sought
    FROM (
        SELECT generate_subscripts(wanted, 1) AS place, unnest(wanted, recursive := true)
        FROM (SELECT named AS wanted)
    )
),

_bw_found AS (
    SELECT
        place, argument, name, sought, needs, names,
        types[list_position(folded, sought)] AS type,
        _bw_bad_names(names) AS reserved,
        list_filter(traps, lambda _bw_t: coalesce(
            _bw_fold(_bw_t['name']) = sought AND list_contains(_bw_t['spoils'], needs), true
        ))[1]['message'] AS trap,
        list_transform(folded, lambda _bw_name: jaro_winkler_similarity(_bw_name, sought)) AS scores,
        first_value(argument) OVER (
            PARTITION BY sought ORDER BY place ASC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS earlier
    FROM
        _bw_refuse(_bw_bad_names(list_transform(named, lambda _bw_entry: _bw_entry['name']))),
        _bw_schema,
        _bw_traps(source, list_transform(named, lambda _bw_entry: _bw_entry['name'])),
        _bw_wanted
),

_bw_kinds AS (
    SELECT *, _bw_kind(type) AS kind, _bw_quoted(name) AS quoted, list_max(scores) AS best
    FROM _bw_found
)

SELECT
    place, argument, name, needs, type, kind,
    CASE
        WHEN reserved IS NOT NULL THEN reserved
        WHEN trap IS NOT NULL THEN trap
        WHEN type IS NULL THEN concat(
            'No column ', quoted, ' for ', argument, '.',
            CASE WHEN best > 0.8
                THEN ' Did you mean ''' || names[list_position(scores, best)] || '''?'
            END,
            ' Columns: ', array_to_string(names[:30], ', '), if(len(names) > 30, ', ...', ''), '.'
        )
        WHEN needs = 'number' AND kind NOT IN ('integer', 'fraction', '"NULL"') THEN concat(
            'Column ', quoted, ' for ', argument, ' is ', type,
            ', not numeric. Cast it to a number, or name another column.'
        )
        WHEN needs = 'date' AND kind NOT IN ('integer', 'date') THEN concat(
            'Column ', quoted, ' for ', argument, ' is ', type,
            '. Cast it to DATE or TIMESTAMP, or use integer period numbers.'
        )
        WHEN earlier = argument THEN concat(
            argument, ' names ', quoted, ' twice. Name each column once.'
        )
        WHEN needs = 'key' AND earlier IS NOT NULL THEN concat(
            'Column ', quoted, ' is named in both ', earlier, ' and ', argument,
            '. Take it out of one.'
        )
        WHEN needs = 'key' AND list_contains(outputs, sought) THEN concat(
            'Key ', quoted, ' in ', argument,
            ' has the name of an output column. Rename it first.'
        )
    END AS problem
FROM _bw_kinds;
