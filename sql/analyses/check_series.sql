-- Findings about single series, counted, with a few examples of each.

-- A flow's lowest or highest total, if it holds more of the variance than chance would give.
CREATE OR REPLACE TEMP MACRO _bw_dominant(total, moments, periods) AS
    CASE
        WHEN _bw_over(pow(total - moments['mean'], 2), periods * _bw_variance(moments))
            > greatest(0.5, 10::DOUBLE / periods)
        THEN total
    END;

CREATE OR REPLACE TEMP MACRO _bw_larger(low, high) AS if(abs(low) > abs(high), low, high);

CREATE OR REPLACE TEMP MACRO _bw_series_findings(whole, cells, missing) AS TABLE
-- How the two flows compare, before any period is skipped.
WITH _bw_balance AS (
    SELECT
        key,
        sum(demand_total) AS demand_sum,
        sum(orders_total) AS orders_sum,
        count(*) FILTER (demand_total <> 0) > 0 AS has_demand,
        count(*) FILTER (orders_total <> 0) > 0 AS has_orders
    FROM query_table(whole)
    GROUP BY key
),

_bw_texts AS (
    SELECT
        _bw_key AS key,
        array_pop_back(list_value(UNPACK(COLUMNS(* EXCLUDE (_bw_key))::VARCHAR))) AS texts
    FROM (SELECT key AS _bw_key, unnest(key) FROM _bw_balance)
),

_bw_labels AS (
    SELECT
        key,
        len(texts) > 0 AS keyed,
        array_to_string(
            list_transform(texts, lambda _bw_t: coalesce(_bw_t, 'null')), ' / '
        ) AS label,
        count(*) OVER (PARTITION BY list_transform(
            texts,
            lambda _bw_t: lower(regexp_replace(_bw_t, '^[\t-\r\x85\pZ]+|[\t-\r\x85\pZ]+$', '', 'g'))
        )) AS namesakes
    FROM _bw_texts
),

_bw_extremes AS (
    SELECT
        key,
        min(demand_total) AS demand_low,
        max(demand_total) AS demand_high,
        min(orders_total) AS orders_low,
        max(orders_total) AS orders_high,
        min(active) AS first_active,
        max(active) AS last_active,
        count(active) AS actives
    FROM (
        SELECT *, CASE WHEN demand_total <> 0 OR orders_total <> 0 THEN period END AS active
        FROM query_table(cells)
    )
    GROUP BY key
),

_bw_shapes AS (
    SELECT
        key, periods, demand_moments,
        last_period - last_active AS run,
        (last_active - first_active + 1)::DOUBLE / actives AS spacing,
        [
            _bw_dominant(demand_low, demand_moments, periods),
            _bw_dominant(demand_high, demand_moments, periods),
            _bw_dominant(orders_low, orders_moments, periods),
            _bw_dominant(orders_high, orders_moments, periods)
        ] AS peaks
    FROM _bw_series(cells, missing)
    JOIN _bw_extremes USING (key)
),

_bw_flags AS (
    SELECT
        keyed, label, peaks,
        unnest([
            -- A slow mover has long lulls anyway, so its run of zeros must be much longer.
            CASE WHEN run >= 3 * spacing * spacing THEN 'trailing_zeros' END,
            CASE WHEN has_demand AND NOT has_orders THEN 'no_orders' END,
            CASE WHEN has_orders AND NOT has_demand THEN 'no_demand' END,
            CASE WHEN namesakes > 1 THEN 'similar_keys' END,
            CASE
                WHEN isfinite(demand_sum + orders_sum) AND least(demand_sum, orders_sum) > 0
                    AND (demand_sum > 3 * orders_sum OR orders_sum > 3 * demand_sum)
                THEN 'unit_mismatch'
            END,
            CASE WHEN list_count(peaks) > 0 THEN 'dominant_period' END,
            CASE
                WHEN periods > 1 AND _bw_variance(demand_moments) = 0 AND demand_moments.scale > 0
                THEN 'constant_demand'
            END,
            CASE WHEN periods < 12 THEN 'short_series' END
        ]) AS finding
    FROM _bw_balance
    JOIN _bw_labels USING (key)
    LEFT JOIN _bw_shapes USING (key)
)

SELECT
    finding,
    count(*) AS count,
    MAP {
        'examples': CASE WHEN bool_or(keyed) THEN concat(
            ' (', array_to_string(min(label, 3), ', '), if(count(*) > 3, ', ...', ''), ')'
        ) ELSE '' END,
        'value': printf('%.10g', _bw_larger(min(list_min(peaks)), max(list_max(peaks))))
    } AS fields
FROM _bw_flags
WHERE finding IS NOT NULL
GROUP BY finding;
