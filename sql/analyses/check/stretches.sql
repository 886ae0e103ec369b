-- Long stretches in which a flow that is otherwise busy has no rows. `days` are those of the kept
-- periods and the main run of dates. analyses/check/stretches.py explains the figures.

-- How many of some weekdays lie strictly between two days.
CREATE OR REPLACE TEMP MACRO _bw_between(after, before, weekdays) AS
    list_sum(list_transform(weekdays, lambda _bw_w:
        floor((before + 2 - _bw_w) / 7) - floor((after + 3 - _bw_w) / 7)
    ));

-- Gaps between a flow's dates that miss too many of its usual dates to be chance.
CREATE OR REPLACE TEMP MACRO _bw_stretches(days, extent) AS TABLE
WITH _bw_dates AS MATERIALIZED (
    SELECT
        *,
        -- How many dates the other flow has had.
        count(*) OVER (ORDER BY number ASC) - row_number() OVER by_flow AS others_so_far
    FROM _bw_flow_days(days)
    WINDOW by_flow AS (PARTITION BY flow ORDER BY number ASC)
),

_bw_weekdays AS (
    SELECT flow, list(weekday) AS weekdays
    FROM (
        SELECT flow, _bw_weekday(number) AS weekday
        FROM _bw_dates
        GROUP BY flow, weekday
        QUALIFY 4 * count(*) > max(count(*)) OVER (PARTITION BY flow)
    )
    GROUP BY flow
),

_bw_steps AS (
    SELECT
        flow, number, period,
        lag(number) OVER by_flow AS before,
        lag(period) OVER by_flow AS earlier,
        lag(closes) OVER by_flow + 1 AS gap_opens,
        opens - 1 AS gap_closes,
        greatest(opened - lag(opened) OVER by_flow - 1, 0) AS open_days,
        others_so_far - lag(others_so_far) OVER by_flow - shared::INTEGER AS others
    FROM _bw_dates
    WINDOW by_flow AS (PARTITION BY flow ORDER BY number ASC)
    QUALIFY before IS NOT NULL
),

_bw_gaps AS (
    SELECT
        *,
        dated AND usual <= 7 AS weekly,
        CASE
            -- A closed day is not missed.
            WHEN weekly THEN least(
                _bw_between(before, number, weekdays), floor(open_days * least(len(weekdays), 5) / 5)
            )
            ELSE greatest(floor((number - before) / usual - 0.5), 0)
        END AS missed,
        CASE
            -- In a weekly table, one week that only the other flow has is enough.
            WHEN weekly THEN least(len(weekdays) + 1, 5) - (others = 1 AND len(weekdays) = 1)::INTEGER
            WHEN NOT dated THEN 3
            ELSE if(usual >= 28, 1, 2)
        END AS shortest,
        finer AND (NOT weekly OR _bw_between(before, least(gap_opens, number), weekdays) > 0)
            AS cuts_first,
        finer AND (NOT weekly OR _bw_between(greatest(gap_closes, before), number, weekdays) > 0)
            AS cuts_last
    FROM (
        SELECT *, quantile_disc(number - before, 0.5) OVER (PARTITION BY flow) AS usual
        FROM _bw_steps
    )
    JOIN _bw_weekdays USING (flow)
    CROSS JOIN (SELECT dated, finer FROM query_table(extent))
),

_bw_surroundings AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY flow) AS gaps,
        sum(missed) OVER (PARTITION BY flow) - missed AS elsewhere,
        row_number() OVER by_flow AS place,
        sum(missed) OVER (by_flow ROWS BETWEEN 10 PRECEDING AND 10 FOLLOWING) - missed AS near,
        -- Orders pause after a holiday, so days with sales and days without do not add up.
        if(flow = 'orders', least(others, missed), 0) AS selling,
        greatest(selling, missed - selling) AS telling
    FROM _bw_gaps
    WINDOW by_flow AS (PARTITION BY flow ORDER BY number ASC)
)

SELECT
    flow,
    if(cuts_first, before + 1, gap_opens) AS first_day,
    if(cuts_last, number - 1, gap_closes) AS last_day,
    earlier + (NOT cuts_first)::INTEGER AS first_period,
    period - (NOT cuts_last)::INTEGER AS last_period,
    cuts_first, cuts_last
FROM _bw_surroundings
WHERE gaps >= 11 AND place BETWEEN 2 AND gaps - 1 AND telling >= shortest AND 2 * elsewhere <= gaps
    AND gaps * pow(greatest(elsewhere / (elsewhere + gaps), near / (near + 20)), telling) < 1e-3
    AND first_period <= last_period;

-- The table's stretches or, if it has none, those of single series.
CREATE OR REPLACE TEMP MACRO _bw_missing_stretch(days, flagged, bounds, extent, missing) AS TABLE
WITH _bw_found AS MATERIALIZED (FROM _bw_stretches(days, extent)),

_bw_harmed AS (
    SELECT sum(greatest(last_period - greatest(first_period - 1, reached), 0)) AS harmed
    FROM (
        SELECT *, max(last_period) OVER (
            ORDER BY first_period ASC, last_period ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS reached
        FROM _bw_found
    )
    HAVING missing = 'zero'
    UNION ALL
    SELECT count(DISTINCT period)
    FROM (
        SELECT unnest([if(cuts_first, first_period, NULL), if(cuts_last, last_period, NULL)]) AS period
        FROM _bw_found
    )
    HAVING missing = 'skip'
),

_bw_longest_stretch AS (
    (
        SELECT
            harmed AS count, _bw_size(harmed, periods, 'periods') AS size,
            string_agg(flow, ' and ' ORDER BY flow ASC) AS flows,
            first_day, last_day, first_period, last_period,
            (SELECT bool_or(cuts_first OR cuts_last) FROM _bw_found) AS cuts
        FROM _bw_found, _bw_harmed, (SELECT periods FROM query_table(extent))
        WHERE harmed > 0
        GROUP BY harmed, periods, first_day, last_day, first_period, last_period
        ORDER BY first_day - last_day ASC, first_day ASC, flows ASC
        LIMIT 1
    )
    UNION ALL BY NAME
    -- Only a series' totals are known, so the periods on either side may lack days too.
    SELECT
        count, size, keys, largest.flow AS flows,
        a.opens AS first_day,
        b.closes AS last_day,
        largest.opens - finer::INTEGER AS first_period,
        largest.closes + finer::INTEGER AS last_period,
        finer AS cuts
    FROM query_table(flagged)
    JOIN query_table(bounds) AS a ON a.period = largest.opens
    JOIN query_table(bounds) AS b ON b.period = largest.closes
    CROSS JOIN (SELECT finer FROM query_table(extent))
    WHERE finding = 'missing_stretch' AND NOT EXISTS (FROM _bw_harmed WHERE harmed > 0)
),

_bw_coverage AS (
    SELECT
        min(period) AS starts,
        max(period) AS ends,
        count(DISTINCT period) FILTER (demand_values > 0) AS with_demand,
        count(DISTINCT period) FILTER (orders_values > 0) AS with_orders
    FROM query_table(days)
)

SELECT
    'missing_stretch' AS finding, count, size, keys,
    MAP {
        'flows': flows, 'first': _bw_shown(first_day, dated), 'last': _bw_shown(last_day, dated),
        'fix': CASE
            -- Skipping would also drop real zeros, of a slow seller or between weekly orders.
            WHEN NOT cuts AND NOT EXISTS (FROM query_table(flagged) WHERE finding = 'patchy')
                AND least(with_demand, with_orders) + count
                    >= 0.95::DOUBLE * greatest(with_demand, with_orders)
                THEN _bw_setting('missing', 'skip')
            WHEN first_period - starts > ends - last_period
                THEN _bw_setting('until', _bw_shown(a.opens - 1, dated))
            ELSE _bw_setting('since', _bw_shown(b.closes + 1, dated))
        END
    } AS fields
FROM _bw_longest_stretch
JOIN query_table(bounds) AS a ON a.period = first_period
JOIN query_table(bounds) AS b ON b.period = last_period
CROSS JOIN _bw_coverage
CROSS JOIN (SELECT dated FROM query_table(extent));
