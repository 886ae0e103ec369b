-- What the findings know of the calendar. A day is a number: since 1970, or a period's own.

CREATE OR REPLACE TEMP MACRO _bw_shown(number, dated) AS
    if(dated, TRY(DATE '1970-01-01' + number::INTEGER)::VARCHAR, number::VARCHAR);

-- 0 for Monday.
CREATE OR REPLACE TEMP MACRO _bw_weekday(number) AS (number % 7 + 10) % 7;

CREATE OR REPLACE TEMP MACRO _bw_length_as_every(days) AS
    if(days % 7 = 0, concat(days // 7, 'w'), concat(days, 'd'));

-- The periods that have rows, and those beside them: the day on which each `opens`, the last before
-- the next one (`closes`), and its `length` in open days.
CREATE OR REPLACE TEMP MACRO _bw_period_bounds(day_counts, ends, every, origin, calendar) AS TABLE
WITH _bw_wanted_periods AS (
    SELECT DISTINCT unnest([period - 1, period, period + 1, period + 2]) AS period
    FROM (
        SELECT period FROM query_table(day_counts)
        UNION ALL SELECT first_period FROM query_table(ends)
    )
),

_bw_openings AS (
    SELECT
        period,
        coalesce(open_days, 1) AS length,
        if(
            _bw_length(every, calendar) IS NULL,
            period,
            coalesce(first_day, lag(last_day) OVER (ORDER BY period ASC) + 1) - DATE '1970-01-01'
        ) AS opens
    FROM _bw_periods('_bw_wanted_periods', every, origin, calendar)
)

SELECT *, lead(opens) OVER (ORDER BY period ASC) - 1 AS closes FROM _bw_openings;

-- The range, with its number of `periods`, and what kind they are. `step` is a period's length in
-- days or in months, if it has one; five open days have none.
CREATE OR REPLACE TEMP MACRO _bw_check_extent(day_counts, ends, bounds, every, calendar) AS TABLE
SELECT
    *,
    last_period - first_period + 1 AS periods,
    every::VARCHAR AS period_text,
    _bw_length(every, calendar) IS NOT NULL AS dated,
    coalesce(_bw_is_monthly(every), false) AS monthly,
    calendar IS NULL OR _bw_is_retail(calendar) AS always_open,
    CASE WHEN always_open OR period_text = '1d' OR period_text NOT LIKE '%d' THEN units END AS step,
    CASE
        WHEN units IS NULL THEN if(dated, widest, 1)
        WHEN NOT monthly THEN units
        ELSE if(_bw_is_retail(calendar), 35 * units + 7, 31 * units)
    END AS longest,
    shares_periods AND period_text IS DISTINCT FROM '1d' AS finer
FROM
    query_table(ends),
    (SELECT count(*) > count(DISTINCT period) AS shares_periods FROM query_table(day_counts)),
    (SELECT max(closes - opens + 1) AS widest FROM query_table(bounds)),
    (SELECT _bw_units(every) AS units);

-- Each day with its `number`, the `gap` before it, the table's `usual_gap`, and whether
-- the day is in the `main` run of dates. Also its period's bounds, and the days `opened` so far.
CREATE OR REPLACE TEMP MACRO _bw_dated_days(day_counts, bounds, open_days, calendar) AS TABLE
WITH _bw_gaps AS (
    SELECT
        *,
        coalesce(day - DATE '1970-01-01', period) AS number,
        coalesce(day::VARCHAR, period::VARCHAR) AS shown,
        number - lag(number) OVER (ORDER BY number ASC) AS gap,
        CASE _bw_sort_of(calendar)
            WHEN 'listed' THEN listed
            ELSE if(calendar::VARCHAR = 'weekdays', _bw_weekdays_before(day + 1), number)
        END AS opened
    FROM query_table(day_counts)
    JOIN query_table(bounds) USING (period)
    ASOF LEFT JOIN (
        SELECT day AS listed_day, row_number() OVER (ORDER BY day ASC) AS listed
        FROM query_table(open_days)
    ) ON day >= listed_day
),

_bw_runs AS (
    SELECT
        *, count(*) FILTER (gap > greatest(1826, 20 * usual_gap)) OVER (ORDER BY number ASC) AS run
    FROM _bw_gaps,
        (SELECT if(count(gap) > 1, quantile_disc(gap, 0.5), 0) AS usual_gap FROM _bw_gaps)
)

SELECT *, rank() OVER (ORDER BY run_lines DESC, run ASC) = 1 AS main
FROM (SELECT *, sum(lines) OVER (PARTITION BY run) AS run_lines FROM _bw_runs);
