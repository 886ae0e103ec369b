-- The two product analyses that need the product-by-period matrix (Proposition 6).

-- A product that does not vary is all zeros, and one with an infinite total is all NaN.
CREATE OR REPLACE TEMP MACRO _bw_deviation(total, moments) AS
    CASE WHEN _bw_variance(moments) = 0 THEN 0 ELSE coalesce(total, 0) - moments['mean'] END;

-- The matrix, as a list for each product and flow of its deviations from its mean.
CREATE OR REPLACE TEMP MACRO _bw_profiles(cell_values, series, missing) AS TABLE
WITH _bw_listed AS (
    -- Sorting each list takes far less memory than list(... ORDER BY period).
    SELECT id, list_sort(list((period, demand_total, orders_total)), 'ASC') AS cells
    FROM _bw_grid(cell_values, series, missing)
    GROUP BY id
)

SELECT
    id,
    list_transform(cells, lambda _bw_c: _bw_deviation(_bw_c[2], demand_moments)) AS demand_profile,
    list_transform(cells, lambda _bw_c: _bw_deviation(_bw_c[3], orders_moments)) AS orders_profile
FROM _bw_listed
JOIN query_table(series) USING (id);

-- The covariance of every ordered pair of a group's products.
CREATE OR REPLACE TEMP MACRO bullwhip_product_covariance(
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
        ['demand_covariance', 'orders_covariance']
        || list_transform(_bw_list(product), lambda _bw_twin: _bw_fold(_bw_twin) || '_other'),
        _bw_bad_products('product', product),
        _bw_list(product),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_few AS (
    FROM _bw_series
    WHERE (
        SELECT error(CASE WHEN sum(pairs) > 10000000 THEN concat(
            'product gives ', sum(pairs), ' pairs; the limit is 10,000,000. Use a coarser product ',
            'column or split the products with group_by. product_contributions has no such limit.'
        ) END) IS NULL
        FROM (SELECT count(*) * count(*) AS pairs FROM _bw_series GROUP BY key)
    )
),

_bw_twins AS (
    SELECT _bw_id_other AS id, struct_pack(*COLUMNS(* EXCLUDE (_bw_id_other))) AS twin
    FROM (
        SELECT COLUMNS('(?s)^(.*)$') AS '\1_other'
        FROM (SELECT id AS _bw_id, unnest(item) FROM _bw_series)
    )
),

_bw_matrix AS (
    FROM _bw_profiles('_bw_values', '_bw_few', missing)
    JOIN _bw_groups('_bw_few') USING (id)
    JOIN _bw_twins USING (id)
),

_bw_figures AS (
    SELECT
        a.key AS _bw_key,
        (a.item, b.item) AS _bw_order,
        unnest(a.item),
        unnest(b.twin),
        _bw_over(
            list_dot_product(a.demand_profile, b.demand_profile), a.periods
        ) AS demand_covariance,
        _bw_over(
            list_dot_product(a.orders_profile, b.orders_profile), a.periods
        ) AS orders_covariance
    FROM _bw_matrix AS a
    JOIN _bw_matrix AS b USING (node)
)

FROM _bw_result('_bw_figures');

-- The range that the covariance matrices' eigenvalues allow the aggregated ratio.
CREATE OR REPLACE TEMP MACRO bullwhip_product_bounds(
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
            'products', 'periods', 'demand_eigen_min', 'demand_eigen_max', 'orders_eigen_min',
            'orders_eigen_max', 'lower_bound', 'ratio_aggregated', 'upper_bound'
        ],
        coalesce(
            _bw_bad_products('product', product), _bw_without_python('bullwhip_product_bounds')
        ),
        _bw_list(product),
        calendar := calendar, per_day := per_day
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_members AS (FROM _bw_groups('_bw_series')),

_bw_group_totals AS (FROM _bw_node_totals('_bw_values', '_bw_members')),

_bw_spectra AS (
    SELECT
        node,
        _bw_eigenvalues(list(demand_profile)) AS d,
        _bw_eigenvalues(list(orders_profile)) AS o
    FROM _bw_profiles('_bw_values', '_bw_series', missing)
    JOIN _bw_members USING (id)
    GROUP BY node
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        node AS _bw_order,
        products,
        periods,
        _bw_figure(d[1]) AS demand_eigen_min,
        _bw_figure(d[2]) AS demand_eigen_max,
        _bw_figure(o[1]) AS orders_eigen_min,
        _bw_figure(o[2]) AS orders_eigen_max,
        _bw_over(o[1], d[2]) AS lower_bound,
        _bw_over(orders_joint, demand_joint) AS ratio_aggregated,
        CASE
            WHEN lower_bound IS NOT NULL THEN coalesce(_bw_over(o[2], d[1]), 'Infinity'::DOUBLE)
        END AS upper_bound
    FROM _bw_node_variances('_bw_group_totals', '_bw_members')
    JOIN _bw_spectra USING (node)
    JOIN (SELECT id AS node, key FROM _bw_series) USING (node)
)

FROM _bw_result('_bw_figures');
