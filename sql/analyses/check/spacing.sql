-- A flow whose rows change from daily to weekly, say, or back. `days` are those of the kept periods
-- and the main run of dates. analyses/check/spacing.py explains the figures.
CREATE OR REPLACE TEMP MACRO _bw_changing_dates(days, extent) AS TABLE
WITH _bw_spacings AS (
    SELECT s.*
    FROM (VALUES
        (1, '1q', 'quarterly', 92, 89, 92),
        (2, '4w', 'four-weekly', 28, 28, 28),
        (3, '1mo', 'monthly', 31, 28, 35),
        (4, '2w', 'fortnightly', 14, 13, 15),
        (5, '1w', 'weekly', 7, 6, 8)
    ) AS s(place, long_every, spacing, long_days, shortest_gap, longest_gap), query_table(extent)
    WHERE dated AND longest < shortest_gap
),

-- Each flow's dates, read forward and backward.
_bw_readings AS (
    SELECT
        *,
        lag(step) OVER in_order AS before,
        lead(step) OVER in_order AS after,
        coalesce(step - before BETWEEN shortest_gap AND longest_gap, false) AS fits,
        greatest(abs(period - lag(period) OVER in_order) - 1, 0) AS skipped
    FROM (
        SELECT _bw_spacings.*, flow, direction, period, amount, direction * number AS step
        FROM _bw_flow_days(days), _bw_spacings, (VALUES (1), (-1)) AS d(direction)
    )
    WINDOW in_order AS (PARTITION BY place, flow, direction ORDER BY step ASC)
),

_bw_edges AS (
    SELECT
        *,
        count(*) FILTER (fits) OVER ahead AS fitting,
        avg(amount) OVER ahead AS long_size,
        count(*) OVER behind AS short_rows,
        avg(amount) OVER behind AS short_size,
        sum(skipped) FILTER (fits) OVER (PARTITION BY place, flow, direction) AS empty
    FROM _bw_readings
    WINDOW
        ahead AS (
            PARTITION BY place, flow, direction ORDER BY step ASC
            ROWS BETWEEN 1 FOLLOWING AND 6 FOLLOWING
        ),
        behind AS (
            PARTITION BY place, flow, direction ORDER BY step ASC
            RANGE BETWEEN 6 * long_days PRECEDING AND 1 PRECEDING
        )
),

_bw_switches AS (
    SELECT
        *,
        amount * amount > long_size * short_size AS is_total,
        greatest(if(is_total, before, step), if(is_total, step, after) - long_days) AS boundary,
        if(direction > 0, boundary + 1, -boundary) AS switch_day
    FROM _bw_edges
    WHERE empty > 0 AND NOT fits AND after - step BETWEEN shortest_gap AND longest_gap
        AND fitting >= 5 AND short_rows >= 15 AND long_size > short_size * sqrt(short_rows / 6)
),

_bw_clearest AS (
    SELECT *, list_sort(list_distinct(list(flow) OVER (PARTITION BY place, switch_day))) AS flows
    FROM _bw_switches
    ORDER BY place ASC, short_rows DESC, switch_day ASC, flow ASC
    LIMIT 1
)

SELECT
    'changing_dates' AS finding,
    empty AS count,
    _bw_size(empty, periods, 'periods') AS size,
    MAP {
        'flows': array_to_string(flows, ' and '),
        'spacing': spacing,
        'side': if(direction > 0, 'from', 'before'),
        'example': _bw_shown(switch_day, true),
        -- Day 4 is the Monday from which weeks are counted.
        'fix': _bw_setting('every', long_every) || if(
            long_every LIKE '%w' AND (switch_day - 4) % long_days <> 0,
            ' and ' || _bw_setting('origin', _bw_shown(switch_day, true)), ''
        )
    } AS fields
FROM _bw_clearest, query_table(extent);
