-- Findings about a table's dates.

-- The census with each day's `number`, the `gap` before it, the table's `usual_gap`, and whether
-- the day is in the `main` run of dates.
CREATE OR REPLACE TEMP MACRO _bw_dated_days(census) AS TABLE
WITH _bw_gaps AS (
    SELECT
        *,
        coalesce(day - DATE '1970-01-01', period) AS number,
        coalesce(day::VARCHAR, period::VARCHAR) AS shown,
        number - lag(number) OVER (ORDER BY number ASC) AS gap
    FROM query_table(census)
    WHERE period IS NOT NULL
),

_bw_runs AS (
    SELECT
        *, count(*) FILTER (gap > greatest(1826, 20 * usual_gap)) OVER (ORDER BY number ASC) AS run
    FROM _bw_gaps,
        (SELECT if(count(gap) > 1, quantile_disc(gap, 0.5), 0) AS usual_gap FROM _bw_gaps)
)

SELECT *, rank() OVER (ORDER BY run_lines DESC, run ASC) = 1 AS main
FROM (SELECT *, sum(lines) OVER (PARTITION BY run) AS run_lines FROM _bw_runs);

CREATE OR REPLACE TEMP MACRO _bw_shown(number, every) AS
    CASE WHEN every IS NULL THEN number::VARCHAR
    ELSE (DATE '1970-01-01' + number::INTEGER)::VARCHAR END;

CREATE OR REPLACE TEMP MACRO _bw_length_as_every(days) AS
    if(days % 7 = 0, concat(days // 7, 'w'), concat(days, 'd'));

CREATE OR REPLACE TEMP MACRO _bw_longest(every) AS
    coalesce(_bw_units(every) * if(_bw_is_monthly(every), 31, 1), 1);

-- 0 for Monday.
CREATE OR REPLACE TEMP MACRO _bw_weekday(number) AS (number % 7 + 10) % 7;

CREATE OR REPLACE TEMP MACRO _bw_date_findings(days, every, missing) AS TABLE
WITH _bw_overall AS (
    SELECT
        sum(lines) AS all_lines,
        min(number) AS lowest,
        max(number) AS highest,
        any_value(usual_gap) AS usual,
        min(number - gap) FILTER (gap = usual_gap) AS before_usual,
        every IS NOT NULL AND usual > _bw_longest(every) AS coarse,
        round(usual / 30.44::DOUBLE)::BIGINT AS months,
        max(period) - min(period) + 1 AS spanned,
        spanned - count(DISTINCT period) AS empty_periods,
        sum(lines) FILTER (NOT main) AS strays,
        min(number) FILTER (NOT main) AS first_stray,
        min(number) FILTER (main) AS main_first,
        max(number) FILTER (main) AS main_last,
        max(period) FILTER (main) - min(period) FILTER (main) + 1 AS main_periods,
        -- Such as 2452, 2501: a year, and then a week or a month.
        count(*) >= 12 AND lowest >= 100 AND lowest // 100 < highest // 100 AND highest < 10000
        AND bool_and(number % 100 BETWEEN 1 AND 53) AS without_century,
        list(DISTINCT _bw_weekday(number)) AS weekdays
    FROM query_table(days)
),

_bw_unseen AS (
    SELECT
        list(weekday ORDER BY weekday ASC) AS unseen,
        string_agg(dayname(DATE '2024-01-01' + weekday::INTEGER), ' or ' ORDER BY weekday ASC) AS names,
        min(lowest + (weekday - _bw_weekday(lowest) + 7) % 7) AS first_unseen
    FROM _bw_overall, range(7) AS _bw_week(weekday)
    WHERE every::VARCHAR = '1d' AND missing = 'zero' AND NOT coarse AND highest - lowest >= 27
        AND NOT list_contains(weekdays, weekday)
)

SELECT
    'placeholder_dates' AS finding,
    strays AS count,
    _bw_size(spanned - main_periods, spanned, 'periods') AS size,
    MAP {
        'example': _bw_shown(first_stray, every),
        'fix': _bw_set_range(_bw_shown(main_first, every), _bw_shown(main_last, every))
    } AS fields
FROM _bw_overall
UNION ALL
SELECT 'dates_as_numbers', all_lines, _bw_size(1, 1, 'rows'), MAP {'example': lowest::VARCHAR}
FROM _bw_overall
WHERE every IS NULL
    AND (
        lowest >= 190001 AND highest <= 210012
        OR lowest >= 19000101 AND highest <= 21001231
        OR without_century
    )
UNION ALL
SELECT
    'coarse_dates', empty_periods, _bw_size(empty_periods, spanned, 'periods'),
    MAP {
        'gap': usual::VARCHAR, 'every': every::VARCHAR, 'example': _bw_shown(before_usual, every),
        'fix': _bw_setting('every', if(
            usual <> 28 AND months > 0 AND abs(usual - 30.44::DOUBLE * months) < 2,
            concat(months, 'mo'), _bw_length_as_every(usual)
        ))
    }
FROM _bw_overall
WHERE coarse
UNION ALL
SELECT
    'empty_weekdays', len(unseen), _bw_size(len(unseen), 7, 'periods'),
    MAP {'names': names, 'example': _bw_shown(first_unseen, every), 'fix': _bw_setting('every', '1w')}
FROM _bw_unseen;
