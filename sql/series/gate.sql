-- The check of the keywords that all analyses share. It gives no rows, or raises an error.
-- It is stacked on the caller's rows with UNION ALL. As a filter or a join it could be skipped,
-- since DuckDB drops those once it knows that the rows are empty.

-- `named` lists the columns that the call names, the flows before the keys. No key may be named like
-- one of the `outputs`. `problem` is the analysis's own complaint about its arguments, or NULL.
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
        -- Compiling these checks takes longer than a small analysis, so defaults skip them.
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
