-- Periods on any calendar. Each macro chooses its CTE by name, so the others stay out of the plan.

-- The rows with _bw_period. It is null for a null or infinite date: such rows are cheaper to drop
-- once they are summed.
CREATE OR REPLACE TEMP MACRO _bw_placed_rows(relation, every, origin, calendar) AS TABLE
WITH _bw_rows_numbered AS (
    SELECT *, TRY_CAST(_bw_stamp AS BIGINT) AS _bw_period FROM query_table(relation)
),

_bw_rows_plain AS (
    SELECT *, _bw_period_of(_bw_day, every, origin) AS _bw_period FROM query_table(relation)
),

_bw_rows_named AS (
    SELECT *, _bw_named_period(_bw_day, every, origin, calendar) AS _bw_period
    FROM query_table(relation)
),

-- Looking a retail month up takes a quarter of the time of working it out, so the likely days are
-- worked out once.
_bw_rows_retail AS (
    SELECT * EXCLUDE (_bw_likely_day) REPLACE (
        coalesce(_bw_period, _bw_named_period(_bw_day, every, origin, calendar)) AS _bw_period
    )
    FROM query_table(relation)
    LEFT JOIN (
        SELECT day AS _bw_likely_day, _bw_named_period(day, every, origin, calendar) AS _bw_period
        FROM (SELECT DATE '2000-01-01' + number::INTEGER AS day FROM range(18263) AS _bw_t(number))
    ) ON _bw_day = _bw_likely_day
),

_bw_rows_listed AS (FROM _bw_listed_rows(relation, every, origin, calendar))

FROM query_table('_bw_rows_' || CASE
    WHEN every IS NULL AND calendar IS NULL THEN 'numbered'
    WHEN _bw_is_retail(calendar) AND _bw_is_monthly(every) THEN 'retail'
    ELSE _bw_sort_of(calendar)
END);

-- Columns: period, its first_day and last_day that are open, open_days, and `counted` as in
-- _bw_stretch. It has at least each `period` of `wanted`. A table's calendar gives all of its own,
-- and one without days at either end.
CREATE OR REPLACE TEMP MACRO _bw_periods(wanted, every, origin, calendar) AS TABLE
WITH _bw_edges AS (
    SELECT period, min(day) AS first_day, max(day) AS next_day
    FROM (
        SELECT period, _bw_named_start(number, every, origin, calendar) AS day
        FROM (
            SELECT period, unnest([period, period + 1]) AS number
            FROM (SELECT DISTINCT period FROM query_table(wanted) WHERE period IS NOT NULL)
        )
    )
    GROUP BY period
),

_bw_periods_by_rule AS (
    SELECT
        period, first_day,
        _bw_last_open(next_day - 1, calendar) AS last_day,
        if(
            calendar::VARCHAR = 'weekdays',
            _bw_weekdays_before(next_day) - _bw_weekdays_before(first_day), next_day - first_day
        ) AS open_days,
        _bw_weekdays_before(first_day) - _bw_weekday_origin(origin) AS counted
    FROM _bw_edges
),

_bw_table_periods AS (
    SELECT
        period, min(day) AS first_day, max(day) AS last_day, count(*) AS open_days,
        min(counted) AS counted
    FROM _bw_listed_days(every, origin, calendar)
    GROUP BY period
),

_bw_periods_listed AS (
    FROM _bw_table_periods
    UNION ALL BY NAME
    SELECT unnest([-1, count(*)]) AS period FROM _bw_table_periods
)

FROM query_table(
    if(_bw_sort_of(calendar) = 'listed', '_bw_periods_listed', '_bw_periods_by_rule')
);

-- A table whose `date` holds periods, with their first open days there instead.
CREATE OR REPLACE TEMP MACRO _bw_dated(relation, every, origin, calendar) AS TABLE
WITH _bw_dated_plain AS (
    SELECT * REPLACE (_bw_date(date, every, origin) AS date) FROM query_table(relation)
),

_bw_dated_named AS (
    SELECT * REPLACE (_bw_named_start(date, every, origin, calendar) AS date)
    FROM query_table(relation)
),

_bw_dated_listed AS (
    SELECT * EXCLUDE (_bw_number, _bw_opens) REPLACE (_bw_opens AS date)
    FROM query_table(relation)
    LEFT JOIN (
        SELECT period AS _bw_number, min(day) AS _bw_opens
        FROM _bw_listed_days(every, origin, calendar)
        GROUP BY period
    ) ON date = _bw_number
)

FROM query_table('_bw_dated_' || _bw_sort_of(calendar));

-- With per_day, divides demand_total and orders_total by the open days of their `period`.
CREATE OR REPLACE TEMP MACRO _bw_per_day(totals, every, origin, calendar, per_day) AS TABLE
WITH _bw_rates AS (
    SELECT * EXCLUDE (open_days) REPLACE (
        demand_total / open_days AS demand_total, orders_total / open_days AS orders_total
    )
    FROM query_table(totals)
    JOIN (SELECT period, open_days FROM _bw_periods(totals, every, origin, calendar)) USING (period)
)

FROM query_table(if(per_day::VARCHAR = 'true', '_bw_rates', totals));
