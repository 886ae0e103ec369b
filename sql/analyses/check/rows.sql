-- Findings about the values of rows. `days` has a row for each day (or period number) in the range,
-- and `undated` at most one, with the day counts of their rows.

CREATE OR REPLACE TEMP MACRO _bw_row_findings(days, undated) AS TABLE
WITH _bw_all AS (
    SELECT
        sum(lines) AS all_lines,
        -- In stacked tables every row lacks the other table's flow.
        sum(either_null) = sum(lines) AS stacked,
        coalesce(sum(demand_gains + demand_losses), 0) AS all_demand,
        coalesce(sum(orders_gains + orders_losses), 0) AS all_orders,
        sum(demand_losses) AS demand_lost,
        sum(orders_losses) AS orders_lost,
        demand_lost > 0 AND sum(demand_gains) = 0 AS demand_negated,
        orders_lost > 0 AND sum(orders_gains) = 0 AS orders_negated
    FROM query_table(days)
),

_bw_kinds AS (
    SELECT finding, sum(found) AS found, arg_min(shown, number) AS example
    FROM (
        SELECT shown, number, unnest([
            {finding: 'null_quantities', found: if(stacked, both_null, either_null)},
            {finding: 'nan_quantities', found: nan},
            {finding: 'infinite_quantities', found: infinite},
            {
                finding: 'negative_quantities',
                found: CASE
                    WHEN demand_negated THEN if(orders_negated, 0, orders_negatives)
                    ELSE if(orders_negated, demand_negatives, negative)
                END
            },
            {
                finding: 'negative_flow',
                found: if(demand_negated, demand_negatives, if(orders_negated, orders_negatives, 0))
            }
        ], recursive := true)
        FROM query_table(days), _bw_all
    )
    WHERE found > 0
    GROUP BY finding
),

_bw_negated AS (
    SELECT
        *,
        concat_ws(
            ' and ', if(demand_negated, 'demand', NULL), if(orders_negated, 'orders', NULL)
        ) AS flows
    FROM _bw_all
)

SELECT
    finding,
    if(finding = 'negative_flow', demand_negated::INTEGER + orders_negated::INTEGER, found) AS count,
    CASE finding
        WHEN 'negative_flow' THEN _bw_size(1, 1, if(demand_negated, 'demand', 'orders'))
        WHEN 'negative_quantities' THEN _bw_flow_size(
            if(demand_negated, 0, demand_lost), all_demand,
            if(orders_negated, 0, orders_lost), all_orders
        )
        ELSE _bw_size(found, all_lines, 'rows')
    END AS size,
    MAP {
        'example': example, 'fix': _bw_setting('missing', 'skip'),
        'flows': flows, 'negate': concat('Multiply ', flows, ' by -1 first')
    } AS fields
FROM _bw_kinds, _bw_negated
UNION ALL
SELECT
    'null_dates',
    lines,
    _bw_flow_size(
        demand_gains + demand_losses, all_demand + demand_gains + demand_losses,
        orders_gains + orders_losses, all_orders + orders_gains + orders_losses
    ),
    NULL
FROM query_table(undated), _bw_all;
