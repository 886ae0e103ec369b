-- Buckets of periods. A `rule` is {periods, cut}: a count of periods from the series' first,
-- or, where the count is null, a calendar length. A period is in the bucket in which it starts.

CREATE OR REPLACE TEMP MACRO _bw_bad_bucket(argument, label, every, calendar) AS
    CASE
        WHEN regexp_full_match(label, '0*[1-9][0-9]{0,17}') THEN NULL
        WHEN NOT coalesce(_bw_is_length(label), false) THEN concat(
            argument, ' holds ', _bw_quoted(label),
            '. Use a positive count of periods, such as 4, or a length such as ''1mo''.'
        )
        WHEN every IS NULL THEN concat(
            argument, ' holds the calendar length ', _bw_quoted(label),
            ', which needs real dates and every. With period numbers, ',
            'or a calendar''s own periods, use a count such as 4.'
        )
        WHEN CASE
            WHEN every::VARCHAR LIKE '%d' AND label NOT LIKE '%d' AND calendar IS NOT NULL
                AND NOT _bw_is_retail(calendar)
                THEN if(_bw_is_monthly(label), 140, 5) * _bw_units(label) < 7 * _bw_units(every)
            WHEN _bw_is_monthly(label) = _bw_is_monthly(every)
                THEN _bw_units(label) < _bw_units(every)
            WHEN _bw_is_monthly(label) THEN 28 * _bw_units(label) < _bw_units(every)
            WHEN _bw_is_retail(calendar) THEN _bw_units(label) < 35 * _bw_units(every) + 7
            ELSE _bw_units(label) < 31 * _bw_units(every)
        END THEN concat(
            argument, ' holds ', _bw_quoted(label),
            ', which can be shorter than a period (every is ',
            _bw_quoted(every), '). Use a longer bucket or a shorter period.'
        )
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_buckets(argument, labels, every, calendar) AS
    coalesce(
        CASE WHEN len(labels) = 0 THEN concat(
            argument, ' is empty. Give a count such as 4, or a length such as ''1mo''.'
        ) END,
        list_min(list_transform(
            labels, lambda _bw_label: _bw_bad_bucket(argument, _bw_label, every, calendar)
        )),
        CASE WHEN list_unique(labels) < len(labels) THEN concat(
            argument, ' holds the same length twice: ', labels::VARCHAR, '. Give each once.'
        ) END
    );

CREATE OR REPLACE TEMP MACRO _bw_bucket_of(period, first_period, rule, cut) AS
    CASE
        WHEN rule['periods'] IS NULL
            THEN _bw_period(_bw_first_day(period, cut), rule['cut'])
        ELSE (period - first_period + rule['periods']) // rule['periods'] - 1
    END;

-- The first period that starts in a bucket.
CREATE OR REPLACE TEMP MACRO _bw_first_in(number, first_period, rule, cut) AS
    CASE
        WHEN rule['periods'] IS NULL
            THEN _bw_period(_bw_first_day(number, rule['cut']) - 1, cut) + 1
        ELSE first_period + number * rule['periods']
    END;

CREATE OR REPLACE TEMP MACRO _bw_rules(labels, every, origin) AS TABLE
SELECT
    place, label,
    {periods: TRY_CAST(label AS BIGINT), cut: _bw_calendar(label, origin)} AS rule,
    _bw_calendar(every, origin) AS cut
FROM (SELECT generate_subscripts(labels, 1) AS place, unnest(labels) AS label);

-- On a business calendar, the bucket of each period in or beside a span: place, period, number,
-- opening (the bucket's first period) and width. Otherwise no rows, and the formulas above apply.
CREATE OR REPLACE TEMP MACRO _bw_bucket_map(series, rules, every, origin, calendar) AS TABLE
WITH _bw_spanned AS (
    SELECT unnest(generate_series(min(first_period) - 1, max(last_period) + 1)) AS period
    FROM query_table(series)
),

_bw_stretches AS (
    SELECT place, period, _bw_stretch(first_day, counted, label, origin, calendar) AS stretch
    FROM _bw_periods('_bw_spanned', every, origin, calendar), query_table(rules)
    WHERE rule.periods IS NULL
),

_bw_openings AS (
    SELECT
        place, period,
        if(stretch IS NULL, period, min(period) OVER _bw_same) AS opening,
        if(stretch IS NULL, 1, count(*) OVER _bw_same) AS width
    FROM _bw_stretches
    WINDOW _bw_same AS (PARTITION BY place, stretch)
),

_bw_mapped AS (
    SELECT *, dense_rank() OVER (PARTITION BY place ORDER BY opening ASC) AS number
    FROM _bw_openings
),

_bw_unmapped AS (
    SELECT 0 AS place, 0 AS period, 0 AS opening, 0 AS width, 0 AS number WHERE false
)

FROM query_table(if(calendar IS NULL, '_bw_unmapped', '_bw_mapped'));

-- A row for each series and rule, with the first and last bucket that lie wholly inside its span,
-- and the number of periods in all such buckets.
CREATE OR REPLACE TEMP MACRO _bw_frames(series, rules, bucket_map) AS TABLE
WITH _bw_framed AS (
    SELECT
        s.*, r.*,
        coalesce(low.number, _bw_bucket_of(first_period - 1, first_period, rule, cut)) + 1
            AS first_bucket,
        coalesce(high.number, _bw_bucket_of(last_period + 1, first_period, rule, cut)) - 1
            AS last_bucket,
        high.opening - low.opening - low.width AS mapped
    FROM query_table(series) AS s
    CROSS JOIN query_table(rules) AS r
    LEFT JOIN query_table(bucket_map) AS low ON low.place = r.place AND low.period = first_period - 1
    LEFT JOIN query_table(bucket_map) AS high
        ON high.place = r.place AND high.period = last_period + 1
)

SELECT
    * EXCLUDE (mapped),
    coalesce(
        mapped,
        _bw_first_in(last_bucket + 1, first_period, rule, cut)
        - _bw_first_in(first_bucket, first_period, rule, cut)
    ) AS framed
FROM _bw_framed;

-- The whole buckets that have a cell: id, place, number, width (in periods) and two tallies.
CREATE OR REPLACE TEMP MACRO _bw_buckets(
    cell_values, rules, frames, bucket_map, missing, calendar
) AS TABLE
WITH _bw_by_formula AS (
    SELECT *, _bw_bucket_of(period, first_period, rule, cut) AS number
    FROM query_table(cell_values), query_table(rules)
),

_bw_by_map AS (
    SELECT
        id, place, demand_total, orders_total,
        coalesce(number, (period - first_period) // rule.periods) AS number
    FROM query_table(cell_values)
    CROSS JOIN query_table(rules)
    LEFT JOIN query_table(bucket_map) USING (place, period)
),

_bw_bucket_tallies AS (
    SELECT
        id, place, number,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM query_table(if(calendar IS NULL, '_bw_by_formula', '_bw_by_map'))
    GROUP BY id, place, number
),

_bw_sized AS (
    SELECT
        id, place, number, demand_tally, orders_tally,
        coalesce(
            mapped,
            _bw_first_in(number + 1, first_period, rule, cut)
            - _bw_first_in(number, first_period, rule, cut)
        ) AS width
    FROM _bw_bucket_tallies
    JOIN query_table(frames) USING (id, place)
    LEFT JOIN (SELECT DISTINCT place, number, width AS mapped FROM query_table(bucket_map))
        USING (place, number)
    WHERE CASE WHEN number >= first_bucket THEN number <= last_bucket END
)

FROM _bw_sized
WHERE missing = 'zero' OR demand_tally.n = width;
