-- Single series that lack a flow for a long stretch, while the rest of the table has it.
-- analyses/check/gaps.py explains the figures.

-- A row for each series and flow. Gaps go by position among the periods in which the table has the
-- flow, so that a holiday is no gap in any series.
CREATE OR REPLACE TEMP MACRO _bw_longest_gaps(cell_values) AS TABLE
WITH _bw_valued AS (
    SELECT id, 'demand' AS flow, period FROM query_table(cell_values) WHERE demand_total IS NOT NULL
    UNION ALL
    SELECT id, 'orders', period FROM query_table(cell_values) WHERE orders_total IS NOT NULL
),

_bw_places AS MATERIALIZED (
    SELECT *, row_number() OVER (PARTITION BY flow ORDER BY period ASC) AS place
    FROM (SELECT DISTINCT flow, period FROM _bw_valued)
),

_bw_top AS (
    SELECT
        id, flow,
        count(*) AS valued, min(place) AS first_place, max(place) AS last_place,
        min(period) AS starts, max(period) AS ends,
        coalesce(max(pause), 0) AS gap,
        coalesce(max(pause, 2)[2], 0) AS next_gap,
        arg_min(place, (-pause, place)) FILTER (pause > 0) AS gap_end
    FROM (
        SELECT *, place - lag(place) OVER (PARTITION BY id, flow ORDER BY place ASC) - 1 AS pause
        FROM _bw_valued
        JOIN _bw_places USING (flow, period)
    )
    GROUP BY id, flow
)

SELECT t.*, a.period AS gap_from, b.period AS gap_to
FROM _bw_top AS t
LEFT JOIN _bw_places AS a ON a.flow = t.flow AND a.place = gap_end - gap
LEFT JOIN _bw_places AS b ON b.flow = t.flow AND b.place = gap_end - 1;

-- For each series the `stretch` that it lacks, if any, and whether it has other gaps: `patchy`.
CREATE OR REPLACE TEMP MACRO _bw_series_gaps(cell_values, series, extent) AS TABLE
WITH _bw_gaps AS MATERIALIZED (FROM _bw_longest_gaps(cell_values)),

_bw_figures AS (
    SELECT
        g.*,
        g.last_place - g.first_place + 1 - g.gap AS rest,
        if(g.flow = 'demand', demand_moments.mean, orders_moments.mean) * periods / rest AS mean,
        if(g.flow = 'demand', demand_moments.scale, orders_moments.scale) * periods / rest AS square,
        g.gap_to - g.gap_from + 1 AS length,
        o.starts < g.gap_from AND o.ends > g.gap_to
            AND 2 * coalesce(o.gap_to - o.gap_from + 1, 0) < length AS goes_on
    FROM _bw_gaps AS g
    JOIN query_table(series) AS s ON s.id = g.id
    LEFT JOIN _bw_gaps AS o ON o.id = g.id AND o.flow = if(g.flow = 'demand', 'orders', 'demand')
),

_bw_judged AS (
    SELECT
        *,
        coalesce(
            valued >= 12 AND 3 * valued >= 2 * rest
            AND gap_end - gap - 1 > first_place AND gap_end < last_place
            AND gap >= if(dated, ceil(5 / longest), 3) + 3 * next_gap
            AND isfinite(square) AND gap * mean * mean > 20 * (square - mean * mean)
            AND (goes_on OR length * longest <= 70),
            false
        ) AS lacks
    FROM _bw_figures, (SELECT dated, longest FROM query_table(extent))
)

SELECT
    id,
    min({flow: flow, gap: gap, opens: gap_from, closes: gap_to}) FILTER (lacks) AS stretch,
    bool_or(if(lacks, next_gap, gap) > 0) AS patchy
FROM _bw_judged
GROUP BY id;
