-- Buckets of periods. A `rule` is {periods, calendar}: a count of periods from the series' first,
-- or, where the count is null, a calendar length. A period is in the bucket in which it starts.

CREATE OR REPLACE TEMP MACRO _bw_bad_bucket(argument, label, every) AS
    CASE
        WHEN regexp_full_match(label, '0*[1-9][0-9]{0,17}') THEN NULL
        WHEN NOT coalesce(_bw_is_length(label), false) THEN concat(
            argument, ' holds ', _bw_quoted(label),
            '. Use a positive count of periods, such as 4, or a length such as ''1mo''.'
        )
        WHEN every IS NULL THEN concat(
            argument, ' holds the calendar length ', _bw_quoted(label),
            ', which needs real dates and every. With period numbers, use a count such as 4.'
        )
        WHEN CASE
            WHEN _bw_is_monthly(label) = _bw_is_monthly(every)
                THEN _bw_units(label) < _bw_units(every)
            WHEN _bw_is_monthly(label) THEN 28 * _bw_units(label) < _bw_units(every)
            ELSE _bw_units(label) < 31 * _bw_units(every)
        END THEN concat(
            argument, ' holds ', _bw_quoted(label),
            ', which can be shorter than a period (every is ',
            _bw_quoted(every), '). Use a longer bucket or a shorter period.'
        )
    END;

CREATE OR REPLACE TEMP MACRO _bw_bad_buckets(argument, labels, every) AS
    coalesce(
        CASE WHEN len(labels) = 0 THEN concat(
            argument, ' is empty. Give a count such as 4, or a length such as ''1mo''.'
        ) END,
        list_min(
            list_transform(labels, lambda _bw_label: _bw_bad_bucket(argument, _bw_label, every))
        ),
        CASE WHEN list_unique(labels) < len(labels) THEN concat(
            argument, ' holds the same length twice: ', labels::VARCHAR, '. Give each once.'
        ) END
    );

CREATE OR REPLACE TEMP MACRO _bw_bucket_of(period, first_period, rule, calendar) AS
    CASE
        WHEN rule['periods'] IS NULL
            THEN _bw_period(_bw_first_day(period, calendar), rule['calendar'])
        ELSE (period - first_period + rule['periods']) // rule['periods'] - 1
    END;

-- The first period that starts in a bucket.
CREATE OR REPLACE TEMP MACRO _bw_opening(number, first_period, rule, calendar) AS
    CASE
        WHEN rule['periods'] IS NULL
            THEN _bw_period(_bw_first_day(number, rule['calendar']) - 1, calendar) + 1
        ELSE first_period + number * rule['periods']
    END;

CREATE OR REPLACE TEMP MACRO _bw_rules(labels, every, origin) AS TABLE
SELECT
    place, label,
    {periods: TRY_CAST(label AS BIGINT), calendar: _bw_calendar(label, origin)} AS rule,
    _bw_calendar(every, origin) AS calendar
FROM (SELECT generate_subscripts(labels, 1) AS place, unnest(labels) AS label);

-- Each series with each rule, and the first and last bucket that lie wholly inside its span.
CREATE OR REPLACE TEMP MACRO _bw_frames(series, rules) AS TABLE
SELECT
    *,
    _bw_bucket_of(first_period - 1, first_period, rule, calendar) + 1 AS first_bucket,
    _bw_bucket_of(last_period + 1, first_period, rule, calendar) - 1 AS last_bucket
FROM query_table(series), query_table(rules);

-- The whole buckets that have a cell: id, place, number, width (in periods) and two tallies.
CREATE OR REPLACE TEMP MACRO _bw_buckets(cell_values, rules, frames, missing) AS TABLE
WITH _bw_bucket_tallies AS (
    SELECT
        id, place,
        _bw_bucket_of(period, first_period, rule, calendar) AS number,
        _bw_tally(demand_total) AS demand_tally,
        _bw_tally(orders_total) AS orders_tally
    FROM query_table(cell_values), query_table(rules)
    GROUP BY id, place, number
),

_bw_sized AS (
    SELECT
        id, place, number, demand_tally, orders_tally,
        _bw_opening(number + 1, first_period, rule, calendar)
            - _bw_opening(number, first_period, rule, calendar) AS width
    FROM _bw_bucket_tallies
    JOIN query_table(frames) USING (id, place)
    WHERE CASE WHEN number >= first_bucket THEN number <= last_bucket END
)

FROM _bw_sized
WHERE missing = 'zero' OR demand_tally.n = width;
