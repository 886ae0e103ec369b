-- The search for a change, and its test. numerics/change.py gives the reasons for each step.
-- Flows are `d` and `o`, each about its mean, in a row for each series and period.

-- Each flow less `memory` times its value in the period before, where `memory` is demand's
-- autocorrelation. The result is scaled to mean 0 and variance 1.
CREATE OR REPLACE TEMP MACRO _bw_news(flows) AS TABLE
WITH _bw_lagged AS (
    SELECT *, lag(d) OVER _bw_time AS last_d, lag(o) OVER _bw_time AS last_o
    FROM query_table(flows)
    WINDOW _bw_time AS (PARTITION BY id ORDER BY period ASC)
),

_bw_memories AS (
    SELECT id, least(greatest(sum(d * last_d) / sum(d * d), 0), 0.9) AS memory
    FROM _bw_lagged
    GROUP BY id
),

_bw_filtered AS (
    SELECT
        id, period,
        coalesce(d - memory * last_d, d * sqrt(1 - memory * memory)) AS d,
        coalesce(o - memory * last_o, o * sqrt(1 - memory * memory)) AS o
    FROM _bw_lagged
    JOIN _bw_memories USING (id)
),

_bw_scales AS (
    SELECT
        id, count(*) AS n, avg(d) AS d_mean, avg(o) AS o_mean,
        sqrt(covar_pop(d, d)) AS d_scale, sqrt(covar_pop(o, o)) AS o_scale
    FROM _bw_filtered
    GROUP BY id
)

SELECT id, period, n, (d - d_mean) / d_scale AS d, (o - o_mean) / o_scale AS o
FROM _bw_filtered
JOIN _bw_scales USING (id)
WHERE d_scale > 0 AND o_scale > 0;

-- The variances and covariance of `size` periods, from their sums.
CREATE OR REPLACE TEMP MACRO _bw_side(size, d, o, dd, oo, od) AS {
    d: (dd - d * d / size) / size + 0.001,
    o: (oo - o * o / size) / size + 0.001,
    od: (od - o * d / size) / size
};

CREATE OR REPLACE TEMP MACRO _bw_evidence(early, late, before, after) AS
    sign(after - before) * sqrt(abs(
        (early + late) * ln((early * before + late * after) / (early + late))
        - early * ln(before) - late * ln(after)
    ));

CREATE OR REPLACE TEMP MACRO _bw_misfit(size, side) AS
    size * ln(side['o'] - side['od'] * side['od'] / side['d']);

CREATE OR REPLACE TEMP MACRO _bw_kolmogorov(x) AS
    CASE WHEN x < 0.2 THEN 1 ELSE least(2 * list_sum(list_transform(
        range(1, 21), lambda _bw_k: pow(-1, _bw_k - 1) * exp(-2 * pow(_bw_k * x, 2))
    )), 1) END;

-- The cumulative sum test, with the columns id and p_value. `sums` has id, n, width, `early` from 1
-- to n, and the `running` sum of values whose mean is 0. Because the whole sum is 0, a moving sum
-- that the end cuts short is just a running sum, negated.
CREATE OR REPLACE TEMP MACRO _bw_largest_sum(sums) AS TABLE
WITH _bw_squares AS (
    SELECT
        *,
        pow(running - lag(running, width, 0) OVER (PARTITION BY id ORDER BY early ASC), 2)
            + if(early > n - width, running * running, 0) AS squares
    FROM query_table(sums)
),

-- DuckDB 1.4 takes no aggregate as the argument of a macro with a lambda.
_bw_largest AS (
    SELECT id, max(abs(running)) / sqrt(sum(squares) / width) + 0.5826 / sqrt(n) AS largest
    FROM _bw_squares
    GROUP BY id, n, width
)

SELECT id, _bw_kolmogorov(largest) AS p_value FROM _bw_largest;

-- The second test, for lumpy orders: of the logarithms of their sizes, both alone and over demand
-- nearby. `levels` has id, period, sold and ordered. Columns: id, first_after, p_value.
CREATE OR REPLACE TEMP MACRO _bw_change_of_sizes(levels) AS TABLE
WITH _bw_lumpy AS MATERIALIZED (
    SELECT
        *,
        row_number() OVER (PARTITION BY id ORDER BY period ASC) - 1 AS place,
        count(*) OVER (PARTITION BY id) AS periods,
        floor(sqrt(periods) / 2)::BIGINT + 1 AS reach
    FROM query_table(levels)
    QUALIFY count(*) FILTER (ordered = 0) OVER (PARTITION BY id) > 0.1 * periods
),

_bw_orders AS (
    SELECT
        id, place, periods, ordered,
        avg(abs(sold)) OVER (
            PARTITION BY id ORDER BY period ASC ROWS BETWEEN reach PRECEDING AND reach FOLLOWING
        ) + avg(abs(sold)) OVER (PARTITION BY id) / 10 AS nearby
    FROM _bw_lumpy
    QUALIFY ordered > 0
),

_bw_logs AS (
    SELECT
        * REPLACE ({series: id, is_relative: is_relative} AS id),
        size - avg(size) OVER (PARTITION BY id, is_relative) AS deviation
    FROM (
        SELECT
            id, place, periods,
            unnest([false, true]) AS is_relative,
            unnest([ln(ordered), ln(ordered / nearby)]) AS size
        FROM _bw_orders
    )
),

_bw_sizes AS MATERIALIZED (
    SELECT
        id, periods,
        count(*) OVER (PARTITION BY id) AS n,
        greatest(floor(sqrt(n) / 3), 1)::BIGINT AS width,
        row_number() OVER _bw_time AS early,
        lead(place) OVER _bw_time AS following,
        sum(deviation) OVER _bw_time AS running
    FROM _bw_logs
    WINDOW _bw_time AS (PARTITION BY id ORDER BY place ASC ROWS UNBOUNDED PRECEDING)
    QUALIFY avg(deviation * deviation) OVER (PARTITION BY id) > 1e-12
),

_bw_chances AS (
    SELECT id.series AS id, if(count(*) = 2, max(p_value), 1) AS p_value
    FROM _bw_largest_sum('_bw_sizes')
    GROUP BY 1
),

_bw_places AS (
    SELECT id.series AS id, least(greatest(
        arg_min(following, (-round(running * running / (early * (n - early)), 9), early)), 8
    ), max(periods) - 8) AS place
    FROM _bw_sizes
    WHERE early < n AND NOT id.is_relative
    GROUP BY 1
)

SELECT id, max(period) FILTER (l.place = p.place) AS first_after, coalesce(max(p_value), 1) AS p_value
FROM _bw_lumpy AS l LEFT JOIN _bw_places AS p USING (id) LEFT JOIN _bw_chances USING (id)
GROUP BY id;

-- Columns: id, first_after, p_value. A series whose ratio is the same throughout has no row.
CREATE OR REPLACE TEMP MACRO _bw_likeliest_change(flows) AS TABLE
WITH _bw_running AS (
    SELECT
        id, n, o * o - d * d AS excess,
        floor(sqrt(n) / 2)::BIGINT + 1 AS width,
        row_number() OVER _bw_time AS early,
        lead(period) OVER _bw_time AS following,
        sum(d) OVER _bw_time AS sd, sum(o) OVER _bw_time AS so,
        sum(d * d) OVER _bw_time AS dd, sum(o * o) OVER _bw_time AS oo,
        sum(o * d) OVER _bw_time AS od, sum(o * d) OVER (PARTITION BY id) AS all_od
    FROM _bw_news(flows)
    WINDOW _bw_time AS (PARTITION BY id ORDER BY period ASC ROWS UNBOUNDED PRECEDING)
),

_bw_excess AS (
    SELECT id, n, width, early, oo - dd AS running
    FROM _bw_running
    QUALIFY avg(excess * excess) OVER (PARTITION BY id) > 1e-12
),

_bw_candidates AS (
    SELECT
        id, early, following, n - early AS late,
        _bw_side(early, sd, so, dd, oo, od) AS a,
        _bw_side(n - early, -sd, -so, n - dd, n - oo, all_od - od) AS b
    FROM _bw_running
    WHERE least(early, n - early) >= 8
),

_bw_rough AS (
    SELECT id, arg_min(early, (-round(abs(
        _bw_evidence(early, late, a.o, b.o) - _bw_evidence(early, late, a.d, b.d)
    ), 5), early)) AS rough
    FROM _bw_candidates
    GROUP BY id
),

_bw_fine AS (
    SELECT
        id,
        arg_min(following, (round(_bw_misfit(early, a) + _bw_misfit(late, b), 5), early))
            AS first_after
    FROM _bw_candidates
    JOIN _bw_rough USING (id)
    WHERE abs(early - rough) <= 4
    GROUP BY id
)

SELECT id, first_after, p_value FROM _bw_fine JOIN _bw_largest_sum('_bw_excess') USING (id);
