-- The two ways to find a flow's seasonal part.

CREATE OR REPLACE TEMP MACRO _bw_bad_season(season, method) AS
    coalesce(
        _bw_misnamed(method),
        _bw_bad_count('season', season, 2),
        _bw_bad_choice('method', method, ['means', 'stl']),
        CASE WHEN method::VARCHAR = 'stl' THEN _bw_without_python('method := ''stl''') END
    );

-- A tally of each flow at each position of the cycle that has a cell; `width` periods fall on it.
CREATE OR REPLACE TEMP MACRO _bw_positions(cell_values, series, season, missing) AS TABLE
WITH _bw_position_tallies AS (
    SELECT
        id,
        (period - first_period) % season::BIGINT AS place,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM query_table(cell_values)
    GROUP BY id, place
)

SELECT
    id, place, periods, demand_tally, orders_tally,
    demand_moments.mean AS demand_mean,
    orders_moments.mean AS orders_mean,
    if(missing = 'skip', demand_tally.n, (periods - 1 - place) // season::BIGINT + 1) AS width
FROM _bw_position_tallies
JOIN query_table(series) USING (id);

-- A grid with demand_part and orders_part: the mean at the period's position less the overall mean.
CREATE OR REPLACE TEMP MACRO _bw_mean_parts(grid, series, season) AS TABLE
SELECT
    id, period, demand_total, orders_total,
    avg(demand_total) OVER _bw_position - demand_moments.mean AS demand_part,
    avg(orders_total) OVER _bw_position - orders_moments.mean AS orders_part
FROM query_table(grid)
JOIN query_table(series) USING (id)
WINDOW _bw_position AS (PARTITION BY id, (period - first_period) % season::BIGINT);

-- The same by STL, which has no answer for a series with gaps.
CREATE OR REPLACE TEMP MACRO _bw_stl_parts(grid, season) AS TABLE
WITH _bw_listed AS (
    SELECT
        id,
        max(period) - min(period) + 1 = count(*) AS unbroken,
        list(period ORDER BY period ASC) AS period_list,
        list(demand_total ORDER BY period ASC) AS demand_list,
        list(orders_total ORDER BY period ASC) AS orders_list
    FROM query_table(grid)
    GROUP BY id
)

SELECT
    id,
    unnest(period_list) AS period,
    unnest(demand_list) AS demand_total,
    unnest(orders_list) AS orders_total,
    unnest(CASE WHEN unbroken THEN _bw_stl(demand_list, season) END) AS demand_part,
    unnest(CASE WHEN unbroken THEN _bw_stl(orders_list, season) END) AS orders_part
FROM _bw_listed;

-- Every kept period with its totals and their seasonal parts.
CREATE OR REPLACE TEMP MACRO _bw_seasonal_parts(
    cell_values, series, season, method, missing
) AS TABLE
WITH _bw_zero_filled AS (
    SELECT
        id,
        period,
        coalesce(demand_total, 0) AS demand_total,
        coalesce(orders_total, 0) AS orders_total
    FROM _bw_grid(cell_values, series, missing)
),

_bw_by_means AS (FROM _bw_mean_parts('_bw_zero_filled', series, season)),

_bw_by_stl AS (FROM _bw_stl_parts('_bw_zero_filled', season))

FROM query_table(CASE WHEN method = 'stl' THEN '_bw_by_stl' ELSE '_bw_by_means' END);
