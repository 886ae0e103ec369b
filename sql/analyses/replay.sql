-- An ordering policy, replayed on each series' demand. Every order depends on the one before, so
-- the series go to Python as lists, and its settings are checked there too.

CREATE OR REPLACE TEMP MACRO _bw_policy_call(method, group_by, settings) AS
    to_json({method: method, group_by: _bw_list(group_by), settings: settings})::VARCHAR;

-- One row for each series. `figures` has a list for each of the result's columns of numbers.
CREATE OR REPLACE TEMP MACRO _bw_replays(cells, call) AS TABLE
WITH _bw_series AS MATERIALIZED (FROM _bw_series(cells, 'zero')),

_bw_values AS (FROM _bw_values(cells, '_bw_series')),

_bw_listed AS (
    SELECT
        id,
        list_sort(
            list({period: period, sold: demand_total, ordered: orders_total}), 'ASC'
        ) AS in_order
    FROM _bw_grid('_bw_values', '_bw_series', 'zero')
    GROUP BY id
),

_bw_flows AS (
    SELECT
        id,
        list_transform(in_order, lambda _bw_cell: coalesce(_bw_cell['sold'], 0)) AS demand_list,
        list_transform(in_order, lambda _bw_cell: coalesce(_bw_cell['ordered'], 0)) AS orders_list
    FROM _bw_listed
),

_bw_answers AS MATERIALIZED (
    SELECT key, first_period, _bw_replayed(call, key, demand_list, orders_list) AS answer
    FROM _bw_flows
    JOIN _bw_series USING (id)
)

SELECT key, first_period, answer.figures AS figures
FROM _bw_answers
WHERE error(answer.problem) IS NULL;

CREATE OR REPLACE TEMP MACRO _bw_replay_call(
    lead_time, forecast, alpha, size, smoothing, review, pack, safety_stock, returns,
    group_by, missing
) AS _bw_policy_call('replay', group_by, {
    'lead_time': lead_time, 'forecast': forecast, 'alpha': alpha, 'size': size,
    'smoothing': smoothing, 'review': review, 'pack': pack, 'safety_stock': safety_stock,
    'returns': returns, 'missing': missing
});

CREATE OR REPLACE TEMP MACRO bullwhip_replay(
    source, lead_time, forecast := 'exponential', alpha := 0.2, size := NULL, smoothing := 1,
    review := 1, pack := NULL, safety_stock := 0, returns := false, demand := 'demand',
    date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),
_bw_input_traps AS (FROM _bw_traps(source)),

_bw_picked AS (FROM _bw_pick('_bw_input', demand, demand, date, _bw_list(group_by))),

_bw_rows AS (
    FROM _bw_valid(
        '_bw_input',
        _bw_named('demand', [demand::VARCHAR], 'number')
        || _bw_named('group_by', _bw_list(group_by), 'key'),
        ['date', 'demand', 'orders', 'stock'],
        coalesce(_bw_misnamed(forecast), _bw_bad_policy(_bw_replay_call(
            lead_time, forecast, alpha, size, smoothing, review, pack, safety_stock, returns,
            group_by, missing
        ))),
        date, every, origin, since, until, partial, span, missing,
        calendar := calendar, per_day := per_day
    )
    UNION ALL BY NAME
    FROM _bw_rows('_bw_picked', every, origin, since, until, calendar := calendar)
),

_bw_summed AS (FROM _bw_sums('_bw_rows', every, calendar := calendar)),

_bw_totals AS (FROM _bw_keyed('_bw_summed', _bw_list(group_by), []::VARCHAR[])),

_bw_whole_cells AS (
    FROM _bw_whole(
        '_bw_totals', every, origin, since, until, partial,
        calendar := calendar, per_day := per_day
    )
),

_bw_cells AS (FROM _bw_kept('_bw_whole_cells', span, missing)),

_bw_periods AS (
    SELECT
        key,
        first_period - 1 + generate_subscripts(figures[1], 1) AS period,
        unnest(figures[1]) AS sold,
        unnest(figures[2]) AS ordered,
        unnest(figures[3]) AS closing
    FROM _bw_replays('_bw_cells', _bw_replay_call(
        lead_time, forecast, alpha, size, smoothing, review, pack, safety_stock, returns,
        group_by, missing
    ))
),

_bw_figures AS (
    SELECT
        key AS _bw_key,
        period AS _bw_order,
        period AS date,
        sold AS demand,
        ordered AS orders,
        closing AS stock
    FROM _bw_periods
),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
