-- Findings about periods that hold more days or fewer than the rest. `days` are the kept periods'.

CREATE OR REPLACE TEMP MACRO _bw_flow_days(days) AS TABLE
FROM (
    SELECT
        number, period, opens, closes, length, opened,
        unnest(['demand', 'orders']) AS flow,
        unnest([demand_gains + demand_losses, orders_gains + orders_losses]) AS amount,
        unnest([demand_values, orders_values]) > 0 AS valued,
        unnest([orders_values, demand_values]) > 0 AS shared
    FROM query_table(days)
)
WHERE valued;

-- 1.15 is more than calendar months differ, and less than months of four and five weeks do.
CREATE OR REPLACE TEMP MACRO _bw_uneven_periods(days, extent, calendar, per_day) AS TABLE
WITH _bw_spaced AS (
    SELECT *, number - lag(number) OVER (PARTITION BY flow ORDER BY number ASC) AS gap
    FROM _bw_flow_days(days)
),

-- Regular rows, a week or more apart, of which some periods get more than their share.
_bw_regular AS (
    SELECT flow, usual_gap
    FROM (SELECT *, quantile_disc(gap, 0.5) OVER (PARTITION BY flow) AS usual_gap FROM _bw_spaced)
    WHERE usual_gap BETWEEN 7 AND (SELECT longest FROM query_table(extent))
    GROUP BY flow, usual_gap
    HAVING count(gap) >= 5
        AND 5 * count(*) FILTER (10 * abs(gap::BIGINT - usual_gap) <= 3 * usual_gap) >= 4 * count(gap)
),

_bw_uneven AS (
    SELECT false AS longer, opens, usual_gap
    FROM _bw_spaced
    JOIN _bw_regular USING (flow)
    GROUP BY flow, opens, length, usual_gap
    QUALIFY count(*) > quantile_disc(count(*), 0.5) OVER (PARTITION BY flow) AND (
        per_day::VARCHAR <> 'true'
        OR count(*) / length > 1.15 * quantile_disc(count(*) / length, 0.5) OVER (PARTITION BY flow)
    )
    UNION ALL
    SELECT true, opens, 0
    FROM query_table(days)
    WHERE per_day::VARCHAR <> 'true'
    GROUP BY opens, length
    QUALIFY length > 1.15::DOUBLE * quantile_disc(length, 0.5) OVER ()
)

SELECT
    'uneven_periods' AS finding,
    count,
    _bw_size(count, periods, 'periods') AS size,
    CASE WHEN longer THEN 'lengths' WHEN gap = 7 AND monthly AND calendar IS NULL THEN 'weeks' END
        AS variant,
    MAP {
        'gap': gap::VARCHAR, 'example': _bw_shown(first_opens, true),
        'fix': if(longer, '', _bw_setting('calendar', '4-5-4') || ' and ') || '`per_day`'
    } AS fields
FROM (
    SELECT longer, count(DISTINCT opens) AS count, max(usual_gap) AS gap, min(opens) AS first_opens
    FROM _bw_uneven
    GROUP BY longer
    ORDER BY longer DESC
    LIMIT 1
), query_table(extent);

CREATE OR REPLACE TEMP MACRO _bw_incomplete_periods(own_ends, extent, partial) AS TABLE
SELECT
    'partial_periods' AS finding,
    least(first_partial::INTEGER + last_partial::INTEGER, periods) AS count,
    _bw_size(count, periods, 'periods') AS size,
    if(partial = 'drop', 'dropped', '') AS variant,
    MAP {
        'first': first_day::VARCHAR, 'last': last_day::VARCHAR, 'fix': _bw_setting('partial', 'drop')
    } AS fields
FROM query_table(extent)
UNION ALL BY NAME
-- End periods that would be partial, had since or until not moved the end further out.
SELECT
    'range_past_data' AS finding,
    least(
        (own.first_partial AND asked.first_period < own.first_period)::INTEGER
        + (own.last_partial AND own.last_period < asked.last_period)::INTEGER,
        own.last_period - own.first_period + 1
    ) AS count,
    _bw_size(count, asked.periods, 'periods') AS size,
    MAP {
        'first': own.first_day::VARCHAR, 'last': own.last_day::VARCHAR,
        'fix': _bw_set_range(own.first_day, own.last_day)
    } AS fields
FROM query_table(own_ends) AS own, query_table(extent) AS asked;

-- Periods before a flow starts or after it ends, beyond the gaps that it has anyway.
CREATE OR REPLACE TEMP MACRO _bw_uneven_ranges(days, extent) AS TABLE
WITH _bw_flows AS (
    SELECT
        min(opens) AS starts,
        max(opens) AS ends,
        max(closes) AS last_closes,
        greatest(max(pause), 0) AS lull,
        min(period) - min(min(period)) OVER () AS late,
        max(max(period)) OVER () - max(period) AS early
    FROM (
        SELECT *, period - lag(period) OVER (PARTITION BY flow ORDER BY period ASC) - 1 AS pause
        FROM _bw_flow_days(days)
    )
    GROUP BY flow
)

SELECT
    'uneven_ranges' AS finding,
    count,
    _bw_size(count, periods, 'periods') AS size,
    MAP {
        'first': _bw_shown(starts, dated), 'last': _bw_shown(ends, dated),
        'fix': _bw_set_range(_bw_shown(starts, dated), _bw_shown(last_closes, dated))
    } AS fields
FROM (
    SELECT
        sum(if(late > lull, late, 0) + if(early > lull, early, 0)) AS count,
        max(starts) AS starts, min(ends) AS ends, min(last_closes) AS last_closes
    FROM _bw_flows
), query_table(extent);
