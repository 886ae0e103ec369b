-- Findings about single series: how many, their share of the flows, and the largest few.

-- _bw_series, with each one's label, the size of its flows, and the table's.
CREATE OR REPLACE TEMP MACRO _bw_labelled_series(cells, missing) AS TABLE
WITH _bw_each AS MATERIALIZED (FROM _bw_series(cells, missing)),

_bw_texts AS (
    SELECT
        _bw_id AS id,
        array_pop_back(list_value(UNPACK(COLUMNS(* EXCLUDE (_bw_id))::VARCHAR))) AS texts
    FROM (SELECT id AS _bw_id, unnest(key) FROM _bw_each)
)

SELECT
    * EXCLUDE (texts),
    len(texts) > 0 AS keyed,
    array_to_string(list_transform(texts, lambda _bw_t: coalesce(_bw_t, 'null')), ' / ') AS label,
    count(*) OVER (PARTITION BY list_transform(
        texts,
        lambda _bw_t: lower(trim(regexp_replace(_bw_t, '[\t-\r\x85\pZ]+', ' ', 'g')))
    )) AS namesakes,
    coalesce(abs(_bw_mean(demand_moments) * periods), 0) AS sold,
    coalesce(abs(_bw_mean(orders_moments) * periods), 0) AS ordered,
    sum(sold) OVER () AS all_sold,
    sum(ordered) OVER () AS all_ordered
FROM _bw_each
JOIN _bw_texts USING (id);

-- A finding that holds of a series, with its facts.
CREATE OR REPLACE TEMP MACRO _bw_flag(
    finding, holds, figure := NULL, opens := NULL, closes := NULL, flow := NULL, found := 1
) AS
    CASE WHEN holds THEN {
        finding: finding, figure: figure::VARCHAR, opens: opens::BIGINT, closes: closes::BIGINT,
        flow: flow::VARCHAR, found: found::BIGINT
    } END;

-- How the two flows compare.
CREATE OR REPLACE TEMP MACRO _bw_balance_flags(series) AS TABLE
SELECT keyed, label, sold, ordered, all_sold, all_ordered, unnest([
    _bw_flag('no_orders', demand_moments.scale <> 0 AND orders_moments.scale = 0),
    _bw_flag('no_demand', demand_moments.scale = 0 AND orders_moments.scale <> 0),
    _bw_flag('similar_keys', namesakes > 1),
    _bw_flag(
        'unit_mismatch',
        _bw_mean(demand_moments) > 0 AND _bw_mean(orders_moments) > 0
        AND greatest(sold, ordered) > (3 + 1e-9) * least(sold, ordered),
        figure := printf('%.3g', round(ordered / sold, 9))
    )
]) AS flag
FROM query_table(series);

-- A flow's total that is furthest from its mean, if it holds more variance than chance would give.
CREATE OR REPLACE TEMP MACRO _bw_dominant(low, high, moments, periods) AS
    list_filter([low, high], lambda _bw_p:
        _bw_over(pow(_bw_p['total'] - moments['mean'], 2), periods * _bw_variance(moments))
        > greatest(0.5, 10::DOUBLE / periods)
    )[1];

CREATE OR REPLACE TEMP MACRO _bw_peak(flow, total, period) AS
    CASE WHEN total IS NOT NULL THEN {total: total, period: period, flow: flow} END;

-- How each series runs over its kept periods.
CREATE OR REPLACE TEMP MACRO _bw_shape_flags(cells, series, bounds, extent, missing) AS TABLE
WITH _bw_cell_values AS MATERIALIZED (FROM _bw_values(cells, series)),

_bw_extremes AS (
    SELECT
        id,
        arg_min(_bw_peak('demand', demand_total, period), demand_total) AS demand_low,
        arg_max(_bw_peak('demand', demand_total, period), demand_total) AS demand_high,
        arg_min(_bw_peak('orders', orders_total, period), orders_total) AS orders_low,
        arg_max(_bw_peak('orders', orders_total, period), orders_total) AS orders_high,
        max(active) AS last_active,
        (last_active - min(active) + 1)::DOUBLE / count(active) AS spacing,
        -- Where sales come as seldom as orders, it is the dates that are coarse.
        count(*) FILTER (demand_total <> 0) > 1.2::DOUBLE * count(*) FILTER (orders_total <> 0)
            AS sells_oftener
    FROM (
        SELECT *, CASE WHEN demand_total <> 0 OR orders_total <> 0 THEN period END AS active
        FROM _bw_cell_values
    )
    GROUP BY id
),

_bw_shapes AS (
    SELECT
        *,
        coalesce(
            _bw_dominant(demand_low, demand_high, demand_moments, periods),
            _bw_dominant(orders_low, orders_high, orders_moments, periods)
        ) AS peak
    FROM query_table(series)
    JOIN _bw_extremes USING (id)
    LEFT JOIN _bw_order_cycles('_bw_cell_values', bounds, extent) USING (id)
    LEFT JOIN _bw_series_gaps('_bw_cell_values', series, extent) USING (id)
)

SELECT keyed, label, sold, ordered, all_sold, all_ordered, unnest([
    _bw_flag('short_series', periods < 12, figure := periods, opens := first_period),
    _bw_flag(
        'constant_demand',
        periods > 1 AND _bw_variance(demand_moments) = 0 AND demand_moments.scale > 0,
        figure := printf('%.10g', demand_moments.mean)
    ),
    _bw_flag('order_cycle', sells_oftener AND cycle IS NOT NULL, figure := cycle),
    -- A slow mover has long gaps anyway, so its run of zeros must be much longer.
    _bw_flag(
        'trailing_zeros', last_period - last_active >= 3 * spacing * spacing, opens := last_active
    ),
    _bw_flag(
        'dominant_period', peak IS NOT NULL,
        figure := printf('%.10g', peak.total), opens := peak.period, flow := peak.flow
    ),
    _bw_flag(
        'missing_stretch', missing = 'zero' AND stretch IS NOT NULL,
        opens := stretch.opens, closes := stretch.closes, flow := stretch.flow, found := stretch.gap
    ),
    _bw_flag('patchy', missing = 'zero' AND patchy)
]) AS flag
FROM _bw_shapes;

-- A row for each finding, with the flag of its `largest` series.
CREATE OR REPLACE TEMP MACRO _bw_flagged_series(flags) AS TABLE
WITH _bw_raised AS (
    SELECT
        *,
        flag.finding AS finding,
        -- In single precision, so that equal series tie in whatever order they were added up.
        (-coalesce(TRY_CAST(greatest(sold, ordered) AS FLOAT), 'Infinity'), label) AS place
    FROM query_table(flags)
    WHERE flag IS NOT NULL
),

_bw_cycles AS (
    SELECT flag.figure AS cycle, TRY_CAST(sum(sold) AS FLOAT) AS demand
    FROM _bw_raised
    WHERE finding = 'order_cycle'
    GROUP BY cycle
)

SELECT
    finding,
    sum(flag.found) AS count,
    _bw_flow_size(sum(sold), max(all_sold), sum(ordered), max(all_ordered)) AS size,
    CASE WHEN bool_or(keyed) THEN concat(
        ' (', array_to_string(arg_min(label, place, 3), ', '), if(count(*) > 3, ', ...', ''), ')'
    ) END AS keys,
    arg_min(flag, place) AS largest,
    (SELECT arg_min(cycle, (-demand, cycle)) FROM _bw_cycles) AS cycle
FROM _bw_raised
GROUP BY finding;

CREATE OR REPLACE TEMP MACRO _bw_series_findings(flagged, bounds, extent) AS TABLE
SELECT
    finding, count, size, keys,
    if(finding = 'order_cycle' AND step IS NULL, 'in_periods', '') AS variant,
    MAP {
        'example': _bw_shown(b.opens, dated),
        'value': largest.figure,
        'flows': largest.flow,
        'cycle': if(step IS NULL, cycle || ' periods', cycle),
        'fix': _bw_setting('every', cycle)
    } AS fields
FROM query_table(flagged)
CROSS JOIN query_table(extent)
LEFT JOIN query_table(bounds) AS b ON b.period = largest.opens
WHERE finding NOT IN ('missing_stretch', 'patchy');
