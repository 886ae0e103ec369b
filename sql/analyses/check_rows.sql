-- Findings about rows and dates: finding, count and the message's other fields. `days` has a row
-- for each day (or period number) in the range, with counts of the rows that fall on it.

CREATE OR REPLACE TEMP MACRO _bw_quantity_findings(days) AS TABLE
SELECT unnest([
    {
        finding: 'null_quantities',
        -- In stacked tables every row lacks the other table's flow.
        count: if(sum(either_null) = sum(lines), sum(both_null), sum(either_null))
    },
    {finding: 'nan_quantities', count: sum(nan)},
    {finding: 'infinite_quantities', count: sum(infinite)},
    {finding: 'negative_quantities', count: sum(negative)}
], recursive := true)
FROM query_table(days);

CREATE OR REPLACE TEMP MACRO _bw_date_findings(days, every, missing) AS TABLE
WITH _bw_gaps AS (
    SELECT
        day, period, lines,
        coalesce(day - DATE '1970-01-01', period) AS number,
        coalesce(day::VARCHAR, period::VARCHAR) AS shown,
        number - lag(number) OVER (ORDER BY number ASC) AS gap
    FROM query_table(days)
),

_bw_overall AS (
    SELECT
        sum(lines) AS all_lines,
        min(number) AS lowest,
        max(number) AS highest,
        if(count(gap) > 1, quantile_disc(gap, 0.5), 0) AS usual_gap,
        usual_gap > _bw_units(every) * if(_bw_is_monthly(every), 31, 1) AS coarse,
        max(period) - min(period) + 1 - count(DISTINCT period) AS empty_periods,
        -- Such as 2452, 2501: a year, and then a week or a month.
        count(*) >= 12 AND lowest >= 100 AND lowest // 100 < highest // 100 AND highest < 10000
        AND bool_and(number % 100 BETWEEN 1 AND 53) AS without_century,
        list(DISTINCT dayname(day)) AS weekdays
    FROM _bw_gaps
),

_bw_stretches AS (
    SELECT
        *,
        count(*) FILTER (gap > greatest(1826, 20 * usual_gap)) OVER (ORDER BY number ASC) AS stretch
    FROM _bw_gaps, _bw_overall
),

_bw_unseen AS (
    SELECT list_filter(
        ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'],
        lambda _bw_weekday: NOT list_contains(weekdays, _bw_weekday)
    ) AS names
    FROM _bw_overall
    WHERE every::VARCHAR = '1d' AND missing = 'zero' AND NOT coarse AND highest - lowest >= 27
)

(
    SELECT
        'placeholder_dates' AS finding,
        any_value(all_lines) - sum(lines) AS count,
        MAP {'first': arg_min(shown, number), 'last': arg_max(shown, number)} AS fields
    FROM _bw_stretches
    GROUP BY stretch
    ORDER BY sum(lines) DESC, stretch ASC
    LIMIT 1
)
UNION ALL
SELECT 'dates_as_numbers', all_lines, NULL
FROM _bw_overall
WHERE every IS NULL
    AND (
        lowest >= 190001 AND highest <= 210012
        OR lowest >= 19000101 AND highest <= 21001231
        OR without_century
    )
UNION ALL
SELECT 'coarse_dates', empty_periods, MAP {'gap': usual_gap::VARCHAR, 'every': every::VARCHAR}
FROM _bw_overall
WHERE coarse
UNION ALL
SELECT 'empty_weekdays', len(names), MAP {'names': array_to_string(names, ', ')}
FROM _bw_unseen;
