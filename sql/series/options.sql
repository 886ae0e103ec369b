-- Checks that need only the arguments. A _bw_bad_* macro gives the message, or NULL if all is well.

-- One name or a list of names, as a list.
CREATE OR REPLACE TEMP MACRO _bw_list(given) AS
    CASE
        WHEN given IS NULL THEN []::VARCHAR[]
        WHEN typeof(given) LIKE '%]' THEN TRY_CAST(given AS VARCHAR[])
        ELSE [given::VARCHAR]
    END;

-- DuckDB ignores the case of column names, but of ASCII letters only.
CREATE OR REPLACE TEMP MACRO _bw_fold(name) AS
    translate(name, 'ABCDEFGHIJKLMNOPQRSTUVWXYZ', 'abcdefghijklmnopqrstuvwxyz');

CREATE OR REPLACE TEMP MACRO _bw_folded(names) AS
    list_transform(names, lambda _bw_f: _bw_fold(_bw_f));

CREATE OR REPLACE TEMP MACRO _bw_quoted(given) AS coalesce('''' || given::VARCHAR || '''', 'NULL');

-- A table function's arguments are evaluated while the query is bound, so this raises before any
-- row is read, and on an empty table too. error(NULL) is NULL.
CREATE OR REPLACE TEMP MACRO _bw_refuse(problem) AS TABLE
FROM repeat(true, coalesce(error(problem)::BIGINT, 1));

-- DuckDB reads every='1w' as a comparison, and gives its outcome to the first argument not yet set.
CREATE OR REPLACE TEMP MACRO _bw_misnamed(given) AS
    CASE WHEN typeof(given) = 'BOOLEAN' THEN
        'An argument is named with = where DuckDB needs :=. Write every := ''1w'', not every = ''1w''.'
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_choice(argument, given, choices) AS
    CASE WHEN given IS NULL OR NOT list_contains(choices, given::VARCHAR) THEN concat(
        argument, ' is ', _bw_quoted(given), '. Use ''',
        replace(trim(choices::VARCHAR, '[]'), ', ', ''' or '''), '''.'
    ) END;

CREATE OR REPLACE TEMP MACRO _bw_bad_count(argument, given, least) AS
    CASE WHEN NOT coalesce(
        regexp_full_match(given::VARCHAR, '[0-9]+') AND TRY_CAST(given AS BIGINT) >= least, false
    ) THEN concat(argument, ' is ', _bw_quoted(given), '. Use a whole number, ', least, ' or more.')
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_tolerance(tolerance) AS
    coalesce(
        _bw_misnamed(tolerance),
        CASE WHEN NOT coalesce(TRY_CAST(tolerance AS DOUBLE) BETWEEN 0 AND 1e308, false) THEN concat(
            'tolerance is ', _bw_quoted(tolerance), '. Use a finite number, 0 or more, such as 0.01.'
        ) END
    );

-- Whether an optional date is absent or valid. Arithmetic on dates gives timestamps.
CREATE OR REPLACE TEMP MACRO _bw_is_day(given) AS
    if(
        regexp_full_match(given::VARCHAR, '[0-9]{4}-[0-9]{2}-[0-9]{2}')
        OR typeof(given) LIKE 'TIMESTAMP%' AND given::VARCHAR NOT LIKE '%infinity',
        TRY_CAST(given AS DATE) IS NOT NULL OR given IS NULL,
        given IS NULL
    );

CREATE OR REPLACE TEMP MACRO _bw_bad_limit(argument, given, every) AS
    CASE
        WHEN every IS NOT NULL AND NOT _bw_is_day(given) THEN concat(
            argument, ' is ', _bw_quoted(given), '. With every, use a date such as ''2024-01-31''.'
        )
        WHEN every IS NULL AND NOT regexp_full_match(given::VARCHAR, '-?[0-9]{1,18}') THEN concat(
            argument, ' is ', _bw_quoted(given), '. If the date column holds period numbers, ',
            'use an integer. If it holds dates, every is required, such as every := ''1w''.'
        )
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_every(every) AS
    CASE WHEN NOT _bw_is_length(every) THEN
        'every is ''' || every || '''. Use a number from 1 to 9999 and a unit (d, w, mo, q or y), '
        || 'such as ''1w'' or ''3mo''.'
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_options(
    every, origin, since, until, partial, span, missing, calendar
) AS
    coalesce(
        CASE WHEN NOT _bw_is_day(origin) THEN concat(
            'origin is ', _bw_quoted(origin), '. Use a date such as ''2024-01-07''.'
        ) END,
        _bw_bad_limit('since', since, _bw_length(every, calendar)),
        _bw_bad_limit('until', until, _bw_length(every, calendar)),
        CASE WHEN TRY_CAST(since AS DATE) > TRY_CAST(until AS DATE)
            OR TRY_CAST(since AS BIGINT) > TRY_CAST(until AS BIGINT)
            THEN concat('since (', since, ') is after until (', until, '). Swap them.')
        END,
        _bw_bad_choice('partial', partial, ['drop', 'keep']),
        _bw_bad_choice('span', span, ['series', 'table']),
        _bw_bad_choice('missing', missing, ['zero', 'skip'])
    );

CREATE OR REPLACE TEMP MACRO _bw_bad_calendar(origin, calendar, per_day) AS
    CASE
        WHEN typeof(per_day) <> 'BOOLEAN' OR per_day IS NULL
            THEN concat('per_day is ', _bw_quoted(per_day), '. Use true or false.')
        WHEN _bw_is_retail(calendar) THEN CASE WHEN day(_bw_year_start(origin) + 3) > 7 THEN concat(
            'origin is ', TRY_CAST(origin AS DATE), ', but a ', calendar, ' year starts within ',
            'three days of the first of a month. Give the first day of such a year, or your own ',
            'table as calendar.'
        ) END
        WHEN regexp_full_match(calendar::VARCHAR, '[0-9-]*|true|false') THEN concat(
            'calendar is ', _bw_quoted(calendar), '. Use ''4-5-4'', ''4-4-5'', ''5-4-4'', ',
            '''weekdays'', or the name of a table with a date for each open day.'
        )
    END;
