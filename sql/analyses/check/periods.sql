-- Findings about how dates fall into periods. `days` are those of the kept periods, and `extent`
-- is the table's _bw_range, with its number of `periods`.

CREATE OR REPLACE TEMP MACRO _bw_flow_days(days) AS TABLE
SELECT 'demand' AS flow, number, period, orders_values > 0 AS shared
FROM query_table(days) WHERE demand_values > 0
UNION ALL
SELECT 'orders', number, period, demand_values > 0 FROM query_table(days) WHERE orders_values > 0;

-- Regular rows, a week or more apart, of which some periods get more than their share.
CREATE OR REPLACE TEMP MACRO _bw_uneven_periods(days, extent, every, origin) AS TABLE
WITH _bw_spaced AS (
    SELECT *, number - lag(number) OVER (PARTITION BY flow ORDER BY number ASC) AS gap
    FROM _bw_flow_days(days)
),

_bw_regular AS (
    SELECT flow, usual_gap
    FROM (SELECT *, quantile_disc(gap, 0.5) OVER (PARTITION BY flow) AS usual_gap FROM _bw_spaced)
    WHERE usual_gap BETWEEN 7 AND _bw_longest(every)
    GROUP BY flow, usual_gap
    HAVING count(gap) >= 5
        AND 5 * count(*) FILTER (10 * abs(gap::BIGINT - usual_gap) <= 3 * usual_gap) >= 4 * count(gap)
),

_bw_crowded AS (
    SELECT period, usual_gap
    FROM _bw_spaced
    JOIN _bw_regular USING (flow)
    GROUP BY flow, period, usual_gap
    QUALIFY count(*) > quantile_disc(count(*), 0.5) OVER (PARTITION BY flow)
)

SELECT
    'uneven_periods' AS finding,
    count(DISTINCT period) AS count,
    _bw_size(count, any_value(periods), 'periods') AS size,
    MAP {
        'gap': max(usual_gap)::VARCHAR, 'every': every::VARCHAR,
        'example': _bw_date(min(period), every, origin)::VARCHAR
    } AS fields
FROM _bw_crowded, query_table(extent);

CREATE OR REPLACE TEMP MACRO _bw_incomplete_periods(totals, extent, every, origin, partial) AS TABLE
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
FROM _bw_range(totals, every, origin, NULL, NULL) AS own, query_table(extent) AS asked;

-- The number of a period's first day.
CREATE OR REPLACE TEMP MACRO _bw_opening(period, every, origin) AS
    CASE WHEN every IS NULL THEN period
    ELSE _bw_first_day(period, _bw_calendar(every, origin)) - DATE '1970-01-01' END;

-- Periods before a flow starts or after it ends, beyond the gaps that it has anyway.
CREATE OR REPLACE TEMP MACRO _bw_uneven_ranges(days, extent, every, origin) AS TABLE
WITH _bw_flows AS (
    SELECT
        min(period) AS starts,
        max(period) AS ends,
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
    sum(if(late > lull, late, 0) + if(early > lull, early, 0)) AS count,
    _bw_size(count, any_value(periods), 'periods') AS size,
    MAP {
        'first': _bw_date(max(starts), every, origin)::VARCHAR,
        'last': _bw_date(min(ends), every, origin)::VARCHAR,
        'fix': _bw_set_range(
            _bw_date(max(starts), every, origin),
            _bw_shown(_bw_opening(min(ends) + 1, every, origin) - 1, every)
        )
    } AS fields
FROM _bw_flows, query_table(extent);
