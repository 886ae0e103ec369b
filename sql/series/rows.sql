-- The caller's rows, each with its period. The caller's key columns still have their own names
-- here, so every other column starts with _bw_. The source is read once: a second reference would
-- make DuckDB materialise a caller's CTE, raw rows and all.

-- Whether a column is among the names, for COLUMNS(lambda ...). That refuses to match nothing, so
-- each table gets an extra column of nulls, _bw_none, which always matches. Where a real column
-- matches too, DuckDB renames the extra one, and it is never read.
CREATE OR REPLACE TEMP MACRO _bw_picks(candidate, names) AS
    candidate = '_bw_none' OR list_contains(_bw_folded(names), _bw_fold(candidate));

CREATE OR REPLACE TEMP MACRO _bw_like(day, stamp) AS TRY(cast_to_type(day, stamp));

CREATE OR REPLACE TEMP MACRO _bw_in_range(day, period, every, since, until) AS
    CASE
        WHEN every IS NULL THEN
            (since IS NULL OR period >= TRY_CAST(since AS BIGINT))
            AND (until IS NULL OR period <= TRY_CAST(until AS BIGINT))
        ELSE
            (since IS NULL OR day >= TRY_CAST(since AS DATE))
            AND (until IS NULL OR day <= TRY_CAST(until AS DATE))
    END;

-- The same range on the column as it is stored, which lets a scan skip files and row groups.
-- Midnight can come twice in a time zone, so zoned timestamps get a day's margin.
CREATE OR REPLACE TEMP MACRO _bw_near_range(stamp, since, until) AS
    (
        _bw_like(TRY_CAST(since AS DATE) - 1, stamp) IS NULL
        OR stamp >= _bw_like(TRY_CAST(since AS DATE) - (typeof(stamp) LIKE '%ZONE')::INTEGER, stamp)
    ) AND (
        _bw_like(TRY_CAST(until AS DATE) + 1, stamp) IS NULL
        OR stamp < _bw_like(TRY_CAST(until AS DATE) + 1, stamp)
    );

-- The keys; _bw_stamp, the date as given; _bw_day, its calendar day (null for period numbers);
-- and the two flows, _bw_sold and _bw_ordered.
CREATE OR REPLACE TEMP MACRO _bw_pick(relation, demand, orders, date, keys) AS TABLE
SELECT
    COLUMNS(lambda _bw_c: NOT regexp_matches(_bw_c, '^_bw_(none|.*_\d+$)')),
    TRY_CAST(_bw_stamp AS DATE) AS _bw_day
FROM (
    SELECT
        COLUMNS(lambda _bw_c: _bw_picks(_bw_c, keys)),
        COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [date::VARCHAR])) AS _bw_stamp,
        TRY_CAST(COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [demand::VARCHAR])) AS DOUBLE) AS _bw_sold,
        TRY_CAST(
            COLUMNS(lambda _bw_c: _bw_picks(_bw_c, [orders::VARCHAR])) AS DOUBLE
        ) AS _bw_ordered
    FROM (SELECT *, NULL::BOOLEAN AS _bw_none FROM query_table(relation))
);

-- The picked rows inside the range, with _bw_period.
CREATE OR REPLACE TEMP MACRO _bw_rows(
    picked, every, origin, since, until, calendar := NULL
) AS TABLE
WITH _bw_wanted AS (
    FROM query_table(picked)
    WHERE _bw_near_range(_bw_stamp, since, until) AND _bw_in_range(
        _bw_day, TRY_CAST(_bw_stamp AS BIGINT), _bw_length(every, calendar), since, until
    )
),

_bw_in_reach AS (
    FROM query_table(CASE WHEN since IS NULL AND until IS NULL THEN picked ELSE '_bw_wanted' END)
)

FROM _bw_placed_rows('_bw_in_reach', every, origin, calendar);

CREATE OR REPLACE TEMP MACRO _bw_all_null(fields) AS
    fields IS NOT DISTINCT FROM cast_to_type({'_bw_none': NULL}, fields);

-- Drops the rows with only a stock count or a receipt. They must not widen the date range, nor
-- count in the check of rows.
CREATE OR REPLACE TEMP MACRO _bw_flow_rows(relation, flows, supply) AS TABLE
WITH _bw_marked AS (
    SELECT
        *,
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, flows))) AS _bw_flows,
        struct_pack(*COLUMNS(lambda _bw_c: _bw_picks(_bw_c, supply))) AS _bw_supply
    FROM (SELECT *, NULL::BOOLEAN AS _bw_none FROM query_table(relation))
)

SELECT * EXCLUDE (_bw_none, _bw_flows, _bw_supply)
FROM _bw_marked
WHERE NOT _bw_all_null(_bw_flows) OR _bw_all_null(_bw_supply);
