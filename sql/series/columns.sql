-- Checks of the columns that a call names. DuckDB's binder would stop at a missing column with a
-- message that names no argument, so columns are picked leniently and these checks run first.

-- The columns that one argument names. `needs` is 'number', 'date' or 'key'.
CREATE OR REPLACE TEMP MACRO _bw_named(argument, names, needs) AS
    list_transform(names, lambda _bw_name: {argument: argument, name: _bw_name, needs: needs});

CREATE OR REPLACE TEMP MACRO _bw_named_supply(inventory, receipts) AS
    _bw_named('inventory', _bw_list(inventory), 'number')
    || _bw_named('receipts', _bw_list(receipts), 'number');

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

-- No rows, or an error: the one gate for the keywords that all analyses share. It is stacked on the
-- rows, because DuckDB drops a filter or a join once it knows that they are empty.
-- `named` lists the flows, then the keys; `problem` is the analysis's own complaint, if it has one.
CREATE OR REPLACE TEMP MACRO _bw_valid(
    relation, source, named, outputs, problem, date, every, origin, since, until, partial, span,
    missing, calendar := NULL, per_day := false
) AS TABLE
WITH _bw_all_options AS (
    FROM _bw_refuse(coalesce(
        _bw_bad_options(every, origin, since, until, partial, span, missing, calendar),
        _bw_bad_calendar(origin, calendar, per_day)
    ))
),

_bw_defaults AS (SELECT true),

_bw_problems AS (
    SELECT place, coalesce(_bw_checked.problem, CASE
        WHEN needs <> 'date' THEN NULL
        WHEN kind = 'date' AND every IS NULL AND _bw_sort_of(calendar) <> 'listed' THEN concat(
            'every is required, because column ', _bw_quoted(name),
            ' holds dates. Give the period length, such as every := ''1w''.'
        )
        WHEN kind = 'integer' THEN
            CASE
                WHEN every IS NOT NULL THEN 'every'
                WHEN origin IS NOT NULL THEN 'origin'
                WHEN calendar IS NOT NULL THEN 'calendar'
                WHEN per_day::VARCHAR = 'true' THEN 'per_day'
            END || ' needs real dates, but column ''' || name
            || ''' holds integer period numbers. Leave it out, or cast the column to DATE.'
    END) AS message
    FROM
        _bw_refuse(coalesce(_bw_bad_every(every), _bw_misnamed(date), problem)),
        -- Binding a check takes longer than a small table does, and defaults need none.
        query_table(CASE
            WHEN concat_ws(' ', partial, span, missing, per_day) = 'drop series zero false'
                AND origin IS NULL AND since IS NULL AND until IS NULL AND calendar IS NULL
                THEN '_bw_defaults'
            ELSE '_bw_all_options'
        END),
        _bw_columns(
            relation, source, _bw_named('date', [date::VARCHAR], 'date') || named, outputs
        ) AS _bw_checked
)

SELECT error(arg_min(message, place))::BIGINT AS _bw_period
FROM _bw_problems
HAVING count(message) > 0;
