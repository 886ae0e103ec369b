-- Sums over products (Proposition 5). A node is a set of products; `members` is the series table
-- with a `node` column, and has a row for each node that a product is in.

CREATE OR REPLACE TEMP MACRO _bw_bad_products(argument, given) AS
    CASE WHEN len(_bw_list(given)) = 0 THEN argument || ' is empty. Name at least one column.' END;

CREATE OR REPLACE TEMP MACRO _bw_node_outputs() AS [
    'products', 'periods', 'ratio_aggregated', 'ratio_weighted', 'ratio_min', 'ratio_max',
    'demand_covariance', 'orders_covariance', 'effect', 'outside_range'
];

-- Members for the analyses in which each group is one node.
CREATE OR REPLACE TEMP MACRO _bw_groups(series) AS TABLE
SELECT *, min(id) OVER (PARTITION BY key) AS node FROM query_table(series);

-- Each node's totals by period. A lone product is its own sum, so its node is left out.
CREATE OR REPLACE TEMP MACRO _bw_node_totals(cell_values, members) AS TABLE
SELECT node, period, sum(demand_total) AS demand_sum, sum(orders_total) AS orders_sum
FROM query_table(cell_values)
JOIN (
    SELECT id, node FROM query_table(members) QUALIFY count(*) OVER (PARTITION BY node) > 1
) USING (id)
GROUP BY node, period;

-- Products that cancel leave rounding noise of their own size, so their sum is judged by their mean
-- squares too.
CREATE OR REPLACE TEMP MACRO _bw_variance_of_sum(tally, periods, summed, scale) AS
    CASE
        WHEN tally IS NULL THEN summed
        ELSE _bw_floor(_bw_filled_variance(tally, periods), _bw_mean_square(tally, periods) + scale)
    END;

-- For each node and flow: the sum of the variances (*_summed) and the variance of the sum
-- (*_joint).
CREATE OR REPLACE TEMP MACRO _bw_node_variances(node_totals, members) AS TABLE
WITH _bw_node_parts AS (
    SELECT
        node,
        count(*) AS products,
        any_value(periods) AS periods,
        sum(d) AS demand_summed,
        sum(o) AS orders_summed,
        sum(demand_moments.scale) AS demand_scale,
        sum(orders_moments.scale) AS orders_scale,
        min(_bw_over(o, d)) AS lowest,
        max(_bw_over(o, d)) AS highest
    FROM (
        SELECT *, _bw_variance(demand_moments) AS d, _bw_variance(orders_moments) AS o
        FROM query_table(members)
    )
    GROUP BY node
),

_bw_node_tallies AS (
    SELECT node, _bw_tally(demand_sum) AS demand_tally, _bw_tally(orders_sum) AS orders_tally
    FROM query_table(node_totals)
    GROUP BY node
)

SELECT
    node, products, periods, demand_summed, orders_summed, lowest, highest,
    orders_tally.total / periods AS orders_mean,
    _bw_variance_of_sum(demand_tally, periods, demand_summed, demand_scale) AS demand_joint,
    _bw_variance_of_sum(orders_tally, periods, orders_summed, orders_scale) AS orders_joint
FROM _bw_node_parts
LEFT JOIN _bw_node_tallies USING (node);

CREATE OR REPLACE TEMP MACRO _bw_excess(joint, summed) AS
    CASE
        WHEN isfinite(joint + summed)
            THEN if(abs(joint - summed) <= 1e-12 * summed, 0, joint - summed)
    END;

-- _bw_node, then the columns of product_aggregation.
CREATE OR REPLACE TEMP MACRO _bw_nodes(cell_values, members, tolerance) AS TABLE
WITH _bw_summed_nodes AS (FROM _bw_node_totals(cell_values, members))

SELECT
    node AS _bw_node,
    products,
    periods,
    _bw_over(orders_joint, demand_joint) AS ratio_aggregated,
    _bw_over(orders_summed, demand_summed) AS ratio_weighted,
    CASE WHEN isfinite(demand_summed + orders_summed) THEN lowest END AS ratio_min,
    CASE WHEN isfinite(demand_summed + orders_summed) THEN highest END AS ratio_max,
    _bw_excess(demand_joint, demand_summed) AS demand_covariance,
    _bw_excess(orders_joint, orders_summed) AS orders_covariance,
    _bw_effect(ratio_aggregated, ratio_weighted, tolerance) AS effect,
    ratio_aggregated NOT BETWEEN ratio_min * (1 - 1e-6) AND ratio_max * (1 + 1e-6) AS outside_range
FROM _bw_node_variances('_bw_summed_nodes', members);
