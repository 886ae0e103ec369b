-- Findings about dates that are not what they seem, or not as frequent as the periods.
CREATE OR REPLACE TEMP MACRO _bw_date_findings(days, extent, open_days, missing, calendar) AS TABLE
WITH _bw_summary AS (
    SELECT
        sum(lines) AS all_lines,
        min(number) AS lowest,
        max(number) AS highest,
        any_value(usual_gap) AS usual,
        min(number - gap) FILTER (gap = usual_gap) AS before_usual,
        quantile_disc(periods_on, 0.5) > 1 AS skips_periods,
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
    FROM (SELECT *, period - lag(period) OVER (ORDER BY number ASC) AS periods_on FROM query_table(days))
),

_bw_overall AS MATERIALIZED (
    SELECT
        *,
        -- Closed days can put dates far apart that are in adjacent periods.
        period_text IS NOT NULL AND usual > longest AND (always_open OR skips_periods) AS coarse,
        round(usual / 30.44::DOUBLE)::BIGINT AS months
    FROM _bw_summary, query_table(extent)
),

_bw_four_weeks AS (
    SELECT number, _bw_weekday(number) AS weekday, NOT list_contains(weekdays, weekday) AS empty
    FROM (SELECT unnest(range(lowest, lowest + 28)) AS number, weekdays, always_open FROM _bw_overall
        WHERE period_text = '1d' AND missing = 'zero' AND NOT coarse AND highest - lowest >= 27)
    WHERE always_open OR calendar::VARCHAR = 'weekdays' AND weekday < 5
        OR number IN (SELECT day - DATE '1970-01-01' FROM query_table(open_days))
),

_bw_unseen AS (
    SELECT
        list_sort(list(DISTINCT weekday) FILTER (empty)) AS unseen,
        _bw_size(count(*) FILTER (empty), count(*), 'periods') AS unseen_size,
        min(number) FILTER (empty) AS first_unseen
    FROM _bw_four_weeks
)

SELECT
    'placeholder_dates' AS finding,
    strays AS count,
    _bw_size(spanned - main_periods, spanned, 'periods') AS size,
    MAP {
        'example': _bw_shown(first_stray, dated),
        'fix': _bw_set_range(_bw_shown(main_first, dated), _bw_shown(main_last, dated))
    } AS fields
FROM _bw_overall
UNION ALL
SELECT 'dates_as_numbers', all_lines, _bw_size(1, 1, 'rows'), MAP {'example': lowest::VARCHAR}
FROM _bw_overall
WHERE NOT dated
    AND (
        lowest >= 190001 AND highest <= 210012
        OR lowest >= 19000101 AND highest <= 21001231
        OR without_century
    )
UNION ALL
SELECT
    'coarse_dates', empty_periods, _bw_size(empty_periods, spanned, 'periods'),
    MAP {
        'gap': usual::VARCHAR, 'every': period_text, 'example': _bw_shown(before_usual, dated),
        'fix': _bw_setting('every', if(
            usual <> 28 AND months > 0 AND abs(usual - 30.44::DOUBLE * months) < 2,
            concat(months, 'mo'), _bw_length_as_every(usual)
        ))
    }
FROM _bw_overall
WHERE coarse
UNION ALL
SELECT
    'empty_weekdays', len(unseen), unseen_size,
    MAP {
        'names': array_to_string(
            list_transform(unseen, lambda _bw_w: dayname(DATE '2024-01-01' + _bw_w::INTEGER)), ' or '
        ),
        'example': _bw_shown(first_unseen, true),
        'fix': if(unseen = [5, 6], _bw_setting('calendar', 'weekdays'), _bw_setting('every', '1w'))
    }
FROM _bw_unseen;
