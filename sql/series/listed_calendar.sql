-- A calendar that is a table: a row for each open day, perhaps with the label of its period.

-- Columns: place (the row's number), stamp, day and label. Other calendars give no rows.
CREATE OR REPLACE TEMP MACRO _bw_calendar_rows(calendar) AS TABLE
WITH _bw_no_calendar AS (SELECT NULL::DATE AS date WHERE false)

SELECT row_number() OVER () AS place, stamp, TRY_CAST(stamp AS DATE) AS day, label
FROM (
    SELECT
        COLUMNS(lambda _bw_c: lower(_bw_c) IN ('date', '_bw_none')) AS stamp,
        COLUMNS(lambda _bw_c: lower(_bw_c) IN ('period', '_bw_none'))::VARCHAR AS label
    FROM (
        SELECT *, NULL::BOOLEAN AS _bw_none
        FROM query_table(
            if(_bw_sort_of(calendar) = 'listed', _bw_source(calendar::VARCHAR), '_bw_no_calendar')
        )
    )
);

-- One row: the table's first and last day, or an error that names its first faulty row.
CREATE OR REPLACE TEMP MACRO _bw_calendar_range(every, origin, calendar) AS TABLE
WITH _bw_ordered_days AS (
    SELECT
        *,
        lag(place) OVER (PARTITION BY day ORDER BY place ASC) AS twin,
        label <> lag(label) OVER (ORDER BY day ASC)
            AND day > min(day) OVER (PARTITION BY label) AS resumes
    FROM _bw_calendar_rows(calendar)
),

_bw_verdict AS (
    SELECT min(day) AS opens, max(day) AS closes, coalesce(
        CASE
            WHEN count(*) = 0 THEN 'calendar has no rows. Give it one for each open day.'
            WHEN NOT regexp_matches(any_value(typeof(stamp)), '^(DATE|TIMESTAMP)') THEN
                'calendar has no column ''date'' of type DATE. Add one, or cast it.'
            WHEN count(label) > 0 AND (every IS NOT NULL OR origin IS NOT NULL) THEN concat(
                if(every IS NULL, 'origin', 'every'), ' is given, but calendar has its own ',
                'periods. Leave it out, or drop the calendar''s column ''period''.'
            )
            WHEN count(label) = 0 AND every IS NULL THEN
                'every is required, because calendar has no periods of its own. '
                || 'Give the period length, such as every := ''1w''.'
        END,
        'Row ' || min(place) FILTER (isfinite(day) IS NOT true)
        || ' of calendar has no date. Fill it in, or remove the row.',
        arg_min(
            'calendar has ' || day || ' more than once, in rows ' || twin || ' and ' || place
            || '. Keep one row for each open day.', (day, place)
        ),
        arg_min(
            'Row ' || place || ' of calendar, ' || day
            || ', has no period. Fill it in, or remove the row if that day is closed.', day
        ) FILTER (every IS NULL AND label IS NULL),
        arg_min(
            'Period ''' || label || ''' of calendar is in two pieces: it starts again in row '
            || place || ', on ' || day
            || '. Give each period a label of its own, such as ''2024-P01''.', day
        ) FILTER (resumes)
    ) AS problem
    FROM _bw_ordered_days
)

SELECT opens, closes FROM _bw_verdict WHERE error(problem) IS NULL;

-- Columns: day, period, and `counted`, the open days between the origin and the day.
-- Periods are numbered from 0, and a stretch that has no open day is none.
CREATE OR REPLACE TEMP MACRO _bw_listed_days(every, origin, calendar) AS TABLE
WITH _bw_counted_days AS (
    SELECT
        day,
        row_number() OVER (ORDER BY day ASC) - 1
        - count(*) FILTER (day < TRY_CAST(origin AS DATE)) OVER () AS counted,
        min(day) OVER (PARTITION BY label) AS own_start
    FROM _bw_calendar_rows(calendar)
)

SELECT
    day, counted,
    dense_rank() OVER (
        ORDER BY own_start ASC, _bw_stretch(day, counted, every, origin, 'listed') ASC
    ) - 1 AS period
FROM _bw_counted_days;

-- The rows with the _bw_period of their _bw_day, or an error for one outside the table.
CREATE OR REPLACE TEMP MACRO _bw_listed_rows(relation, every, origin, calendar) AS TABLE
WITH _bw_covered AS MATERIALIZED (FROM _bw_calendar_range(every, origin, calendar)),

_bw_lookup AS (
    SELECT _bw_listed_day, last_value(period IGNORE NULLS) OVER (ORDER BY _bw_listed_day ASC)
        AS _bw_period
    FROM (
        SELECT opens + unnest(generate_series(closes - opens))::INTEGER AS _bw_listed_day
        FROM _bw_covered
    )
    LEFT JOIN _bw_listed_days(every, origin, calendar) ON day = _bw_listed_day
)

SELECT * EXCLUDE (_bw_listed_day) REPLACE (
    coalesce(_bw_period, CASE WHEN isfinite(_bw_day) THEN error(concat(
        'A row is dated ', _bw_day, ', outside calendar, which runs from ',
        (SELECT concat(opens, ' to ', closes) FROM _bw_covered),
        '. Extend the calendar, or narrow the range with since and until.'
    )) END) AS _bw_period
)
FROM query_table(relation)
LEFT JOIN _bw_lookup ON _bw_day = _bw_listed_day;
