-- Findings about how dates fall into periods: finding, count and the message's other fields.

-- Regular rows, a week or more apart, of which some periods get more than their share.
CREATE OR REPLACE TEMP MACRO _bw_uneven_periods(counted, whole, every) AS TABLE
WITH _bw_flow_days AS (
    SELECT *, day - lag(day) OVER (PARTITION BY flow ORDER BY day ASC) AS gap
    FROM (
        SELECT 'demand' AS flow, _bw_day AS day, _bw_period AS period
        FROM query_table(counted) WHERE _bw_sold IS NOT NULL
        UNION
        SELECT 'orders', _bw_day, _bw_period FROM query_table(counted) WHERE _bw_ordered IS NOT NULL
    )
    WHERE period IN (SELECT period FROM query_table(whole))
),

_bw_regular AS (
    SELECT flow, usual_gap
    FROM (SELECT *, quantile_disc(gap, 0.5) OVER (PARTITION BY flow) AS usual_gap FROM _bw_flow_days)
    WHERE usual_gap BETWEEN 7 AND _bw_units(every) * if(_bw_is_monthly(every), 31, 1)
    GROUP BY flow, usual_gap
    HAVING count(gap) >= 5
        AND 5 * count(*) FILTER (10 * abs(gap::BIGINT - usual_gap) <= 3 * usual_gap) >= 4 * count(gap)
),

_bw_crowded AS (
    SELECT period, usual_gap
    FROM _bw_flow_days
    JOIN _bw_regular USING (flow)
    GROUP BY flow, period, usual_gap
    QUALIFY count(*) > quantile_disc(count(*), 0.5) OVER (PARTITION BY flow)
)

SELECT
    'uneven_periods' AS finding,
    count(DISTINCT period) AS count,
    MAP {'gap': max(usual_gap)::VARCHAR, 'every': every::VARCHAR} AS fields
FROM _bw_crowded;

-- End periods that would be partial, had since or until not moved the end further out.
CREATE OR REPLACE TEMP MACRO _bw_range_past_data(totals, every, origin, since, until) AS TABLE
SELECT
    'range_past_data' AS finding,
    least(
        (own.first_partial AND asked.first_period < own.first_period)::INTEGER
        + (own.last_partial AND own.last_period < asked.last_period)::INTEGER,
        own.last_period - own.first_period + 1
    ) AS count,
    MAP {'first': own.first_day::VARCHAR, 'last': own.last_day::VARCHAR} AS fields
FROM
    _bw_range(totals, every, origin, NULL, NULL) AS own,
    _bw_range(totals, every, origin, since, until) AS asked;

-- Periods before a flow starts or after it ends, beyond the lulls that it has anyway.
CREATE OR REPLACE TEMP MACRO _bw_uneven_ranges(whole, every, origin) AS TABLE
WITH _bw_valued AS (
    SELECT DISTINCT 'demand' AS flow, period FROM query_table(whole) WHERE demand_total IS NOT NULL
    UNION ALL
    SELECT DISTINCT 'orders', period FROM query_table(whole) WHERE orders_total IS NOT NULL
),

_bw_flows AS (
    SELECT
        min(period) AS starts,
        max(period) AS ends,
        coalesce(max(pause), 0) AS lull,
        min(period) - min(min(period)) OVER () AS late,
        max(max(period)) OVER () - max(period) AS early
    FROM (
        SELECT *, period - lag(period) OVER (PARTITION BY flow ORDER BY period ASC) - 1 AS pause
        FROM _bw_valued
    )
    GROUP BY flow
)

SELECT
    'uneven_ranges' AS finding,
    sum(if(late > lull, late, 0) + if(early > lull, early, 0)) AS count,
    MAP {
        'first': _bw_date(max(starts), every, origin)::VARCHAR,
        'last': _bw_date(min(ends), every, origin)::VARCHAR
    } AS fields
FROM _bw_flows;
