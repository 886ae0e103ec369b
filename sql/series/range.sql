-- The table's range: its first_day and last_day, its first_period and last_period, and whether
-- each of those is covered only in part (first_partial, last_partial).

CREATE OR REPLACE TEMP MACRO _bw_plain_range(seen, every, origin, since, until) AS TABLE
WITH _bw_ends AS (
    SELECT
        _bw_calendar(every, origin) AS cut,
        coalesce(TRY_CAST(since AS DATE), min(earliest)) AS first_day,
        coalesce(TRY_CAST(until AS DATE), max(latest)) AS last_day,
        coalesce(TRY_CAST(since AS BIGINT), min(period)) AS lowest,
        coalesce(TRY_CAST(until AS BIGINT), max(period)) AS highest,
        coalesce(bool_or(earliest < latest), false) AS finer
    FROM query_table(seen)
),

_bw_end_periods AS (
    SELECT
        *,
        coalesce(_bw_period(first_day, cut), lowest) AS first_period,
        coalesce(_bw_period(last_day, cut), highest) AS last_period
    FROM _bw_ends
)

SELECT
    first_day, last_day, first_period, last_period,
    finer AND _bw_period(first_day - 1, cut) = first_period AS first_partial,
    finer AND _bw_period(last_day + 1, cut) = last_period AS last_partial
FROM _bw_end_periods;

CREATE OR REPLACE TEMP MACRO _bw_business_range(seen, every, origin, since, until, calendar) AS TABLE
WITH _bw_near AS (
    SELECT period FROM query_table(seen)
    UNION ALL
    SELECT _bw_named_period(day, every, origin, calendar) + ahead
    FROM unnest([TRY_CAST(since AS DATE), TRY_CAST(until AS DATE)]) AS _bw_limits(day),
        range(2) AS _bw_sides(ahead)
),

_bw_overlapped AS (
    SELECT
        coalesce(TRY_CAST(since AS DATE), min(earliest)) AS opens,
        coalesce(TRY_CAST(until AS DATE), max(latest)) AS closes,
        min(period) FILTER (if(since IS NULL, found, last_day >= TRY_CAST(since AS DATE)))
            AS first_period,
        max(period) FILTER (if(until IS NULL, found, first_day <= TRY_CAST(until AS DATE)))
            AS last_period,
        min(first_day) FILTER (if(since IS NULL, found, last_day >= TRY_CAST(since AS DATE)))
            AS first_open,
        max(last_day) FILTER (if(until IS NULL, found, first_day <= TRY_CAST(until AS DATE)))
            AS last_open,
        coalesce(bool_or(earliest < latest), false) AS finer,
        -- A month's total that is dated on a closed 1st would count in the period before.
        CASE
            WHEN _bw_is_monthly(every) AND count(found) > 2
                AND bool_and(day(earliest) = 1 AND day(latest) = 1)
            THEN min(latest) FILTER (latest > last_day)
        END AS moved
    FROM _bw_periods('_bw_near', every, origin, calendar)
    LEFT JOIN (SELECT *, true AS found FROM query_table(seen)) USING (period)
)

SELECT
    opens AS first_day, closes AS last_day, first_period, last_period,
    finer AND opens > first_open AS first_partial,
    finer AND closes < last_open AS last_partial
FROM _bw_overlapped
WHERE error(
    'The rows are dated on the 1st of each month, and ' || moved || ' is closed in calendar, so '
    || 'its rows would count in the period before. Date each month''s rows on its last day.'
) IS NULL;

CREATE OR REPLACE TEMP MACRO _bw_range(
    totals, every, origin, since, until, calendar := NULL
) AS TABLE
WITH _bw_seen AS (
    SELECT period, min(first_day) AS earliest, max(last_day) AS latest
    FROM query_table(totals)
    WHERE period IS NOT NULL
    GROUP BY period
),

_bw_plain AS (FROM _bw_plain_range('_bw_seen', every, origin, since, until)),

_bw_business AS (FROM _bw_business_range('_bw_seen', every, origin, since, until, calendar))

FROM query_table(if(calendar IS NULL, '_bw_plain', '_bw_business'));
