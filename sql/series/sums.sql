-- The one pass over the rows: their sums by series and period.

-- NaN counts as a missing value.
CREATE OR REPLACE TEMP MACRO _bw_value(quantity) AS nullif(quantity, 'NaN'::DOUBLE);

-- Infinities of both signs sum to NaN, which would read as a missing value.
CREATE OR REPLACE TEMP MACRO _bw_total(total) AS
    CASE WHEN isnan(total) THEN 'Infinity'::DOUBLE ELSE total END;

-- Columns: key, item, period, demand_total, orders_total, and the first_day and last_day with a row,
-- which tell partial periods. A one-day period is never partial, so there those two are constant
-- nulls, and cost nothing.
CREATE OR REPLACE TEMP MACRO _bw_sums(relation, keys, items, every, calendar) AS TABLE
WITH _bw_summed AS (
    SELECT
        * EXCLUDE (_bw_stamp, _bw_day, _bw_sold, _bw_ordered),
        sum(_bw_value(_bw_sold)) AS _bw_demand_total,
        sum(_bw_value(_bw_ordered)) AS _bw_orders_total,
        CASE WHEN _bw_length(every, calendar) <> '1d' THEN min(_bw_day) END AS _bw_first_day,
        CASE WHEN _bw_length(every, calendar) <> '1d' THEN max(_bw_day) END AS _bw_last_day
    FROM query_table(relation)
    GROUP BY ALL
)

FROM _bw_keyed('_bw_summed', keys, items);
