-- Stock is counted, not added up: a period closes at its latest count.

-- Columns: key, period, stock (null without a count) and received, for the periods of `series`.
CREATE OR REPLACE TEMP MACRO _bw_closing(
    relation, series, inventory, receipts, date, every, group_by, origin, since, until, calendar
) AS TABLE
WITH _bw_picked AS (FROM _bw_pick(relation, receipts, inventory, date, _bw_list(group_by))),

_bw_placed AS (
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
    WHERE coalesce(_bw_value(_bw_sold), _bw_value(_bw_ordered)) IS NOT NULL
),

_bw_by_stamp AS (
    SELECT
        key, period, stamp,
        sum(_bw_value(sold)) AS came,
        max(_bw_value(ordered)) AS counted,
        count(_bw_value(ordered)) AS counts
    FROM _bw_keyed('_bw_placed', _bw_list(group_by), []::VARCHAR[])
    GROUP BY ALL
)

SELECT
    s.key, period,
    if(
        max(counts) > 1,
        error(_bw_repeated_count(inventory, min(stamp) FILTER (counts > 1))),
        arg_max(counted, stamp)
    ) AS stock,
    _bw_total(sum(came)) AS received
FROM _bw_by_stamp AS c
JOIN query_table(series) AS s ON c.key IS NOT DISTINCT FROM s.key
WHERE period BETWEEN first_period AND last_period
GROUP BY s.key, period;

CREATE OR REPLACE TEMP MACRO _bw_repeated_count(inventory, stamp) AS
    concat(
        'A series has more than one stock row for ', stamp, ' in column ', _bw_quoted(inventory),
        '. A key is probably missing from group_by, such as the store or the SKU.'
    );
