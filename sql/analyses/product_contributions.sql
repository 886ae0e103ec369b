-- Each product's part in the weighted ratio and in the aggregated ratio.
CREATE OR REPLACE TEMP MACRO bullwhip_product_contributions(
    source, product,
    demand := 'demand', orders := 'orders', date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

_bw_cells AS (
    FROM _bw_cells(
        '_bw_input', source, demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing,
        [
            'demand_variance', 'orders_variance', 'ratio', 'weight', 'contribution',
            'aggregated_contribution'
        ],
        _bw_bad_products('product', product),
        _bw_list(product),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_members AS (FROM _bw_groups('_bw_series')),

_bw_group_totals AS (FROM _bw_node_totals('_bw_values', '_bw_members')),

-- A product's orders against the group's, over the periods in which the product has orders.
_bw_pairs AS (
    SELECT
        id,
        count(*) AS paired,
        covar_pop(orders_total, orders_sum) AS paired_covariance,
        avg(orders_sum) AS paired_mean
    FROM _bw_values
    JOIN _bw_members USING (id)
    JOIN _bw_group_totals USING (node, period)
    WHERE orders_total IS NOT NULL
    GROUP BY id
),

_bw_covariances AS (
    SELECT
        key, item, demand_summed, demand_joint,
        _bw_variance(demand_moments) AS d,
        _bw_variance(orders_moments) AS o,
        -- With no period missing the two means differ only by rounding, which a high level
        -- would magnify.
        CASE
            WHEN products = 1 OR isnan(orders_joint) THEN orders_joint
            WHEN o = 0 OR orders_joint = 0 THEN 0
            WHEN paired = periods THEN paired_covariance
            ELSE paired_covariance * paired / periods
                + orders_moments.mean * (paired_mean - orders_mean)
        END AS with_group
    FROM _bw_members
    JOIN _bw_node_variances('_bw_group_totals', '_bw_members') USING (node, periods)
    LEFT JOIN _bw_pairs USING (id)
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        item AS _bw_order,
        unnest(item),
        _bw_figure(d) AS demand_variance,
        _bw_figure(o) AS orders_variance,
        _bw_over(o, d) AS ratio,
        _bw_over(d, demand_summed) AS weight,
        _bw_over(o, demand_summed) AS contribution,
        _bw_over(with_group, demand_joint) AS aggregated_contribution
    FROM _bw_covariances
)

FROM _bw_result('_bw_figures');
