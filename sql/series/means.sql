-- Columns such as a price, of which a period has the mean. They never lengthen a series.

-- No rows, or an error. `taken` lists the columns that the call has other uses for.
CREATE OR REPLACE TEMP MACRO _bw_valid_means(relation, source, argument, names, taken) AS TABLE
WITH _bw_problems AS (
    SELECT place, coalesce(problem, CASE
        WHEN kind NOT IN ('integer', 'fraction', 'BOOLEAN', '"NULL"') THEN concat(
            'Column ', _bw_quoted(name), ' for ', argument, ' is ', type,
            ', not numeric. Cast it to a number, or name another column.'
        )
    END) AS message
    FROM _bw_columns(relation, source, taken || _bw_named(argument, names, 'key'), []::VARCHAR[])
    WHERE place > len(taken)
)

SELECT error(arg_min(message, place))::BIGINT AS period
FROM _bw_problems
HAVING count(message) > 0;

-- Columns: key, period, and means, a list with an entry for each of `names`.
CREATE OR REPLACE TEMP MACRO _bw_means(
    relation, names, date, every, group_by, origin, since, until, calendar
) AS TABLE
WITH _bw_picked AS (FROM _bw_pick(relation, NULL, NULL, date, _bw_list(group_by) || names)),

_bw_dated AS (
    SELECT *, NULL::BOOLEAN AS _bw_none
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

_bw_averaged AS (
    SELECT
        COLUMNS(lambda _bw_c: _bw_picks(_bw_c, _bw_list(group_by) || ['_bw_period'])),
        avg(_bw_value(TRY_CAST(COLUMNS(lambda _bw_c: _bw_picks(_bw_c, names)) AS DOUBLE)))
            AS '_bw_mean_\0'
    FROM _bw_dated
    GROUP BY ALL
),

_bw_listed AS (
    SELECT
        COLUMNS(lambda _bw_c: NOT regexp_matches(_bw_c, '^_bw_(none$|mean_)')),
        list_value(*COLUMNS('^_bw_mean_')) AS _bw_means
    FROM _bw_averaged
)

SELECT key, period, means[:len(names)] AS means
FROM _bw_keyed('_bw_listed', _bw_list(group_by), []::VARCHAR[]);
