-- The way to the analyses that need NumPy. SQL sums the rows into periods, and each series goes to
-- Python as a list. There the function of the same name checks its own settings and works out the
-- result, so those rules are written once. analyses/from_sql.py is the other half.

CREATE OR REPLACE TEMP MACRO _bw_call(
    method, settings, group_by, missing, drivers, inventory, receipts
) AS
    to_json({
        'method': method, 'settings': settings, 'group_by': _bw_list(group_by),
        'skip': missing::VARCHAR = 'skip',
        'further': {
            'drivers': _bw_list(drivers),
            'inventory': _bw_list(inventory),
            'receipts': _bw_list(receipts)
        }
    })::VARCHAR;

-- A result's columns are listed as in ['periods BIGINT', 'ratio']: DOUBLE unless a type is given.
CREATE OR REPLACE TEMP MACRO _bw_names_of(outputs) AS
    list_transform(outputs, lambda _bw_output: split_part(_bw_output, ' ', 1));

CREATE OR REPLACE TEMP MACRO _bw_types_of(outputs) AS
    list_transform(outputs, lambda _bw_output: split_part(_bw_output || ' DOUBLE', ' ', 2));

-- _bw_key, _bw_order and the `outputs`, ready for _bw_result. Dates are still period numbers.
CREATE OR REPLACE TEMP MACRO _bw_in_python(
    relation, source, method, settings, outputs, problem,
    demand, orders, date, every, group_by, origin, since, until, partial, span, missing,
    calendar, per_day, drivers := [], inventory := NULL, receipts := NULL
) AS TABLE
WITH _bw_of_flows AS (
    FROM _bw_flow_rows(
        relation, [demand::VARCHAR, orders::VARCHAR], _bw_list(inventory) || _bw_list(receipts)
    )
),

_bw_cells AS (
    FROM _bw_cells(
        if(inventory IS NULL AND receipts IS NULL, relation, '_bw_of_flows'), source,
        demand, orders, date, every, group_by, origin, since, until,
        partial, span, missing, _bw_names_of(outputs),
        coalesce(problem, _bw_bad_call(
            _bw_call(method, settings, group_by, missing, drivers, inventory, receipts)
        )),
        calendar := calendar, per_day := per_day, inventory := inventory, receipts := receipts
    )
),

_bw_series AS MATERIALIZED (FROM _bw_series('_bw_cells', missing)),

_bw_values AS (FROM _bw_values('_bw_cells', '_bw_series')),

_bw_fillable_series AS (FROM _bw_fillable('_bw_values', '_bw_series')),

-- Sorting is left to Python: an ordered list() holds far more memory than a plain one.
_bw_cell_lists AS (
    SELECT id, list({'period': period, 'demand': demand_total, 'orders': orders_total}) AS cells
    FROM _bw_values
    GROUP BY id
),

_bw_driver_means AS (
    SELECT key, period, 'drivers_' || generate_subscripts(means, 1) AS name, unnest(means) AS value
    FROM _bw_means(
        relation, _bw_list(drivers), date, every, group_by, origin, since, until, calendar
    )
    UNION ALL BY NAME
    FROM _bw_valid_means(
        relation, source, 'drivers', _bw_list(drivers),
        _bw_named('date', [date::VARCHAR], 'date')
        || _bw_named_flows(demand, orders, NULL, NULL, group_by)
    )
),

_bw_counts AS (
    SELECT
        key, period,
        unnest(['inventory_1', 'receipts_1']) AS name,
        unnest([stock, received]) AS value
    FROM _bw_closing(
        relation, '_bw_series', inventory, receipts, date, every, group_by, origin, since, until,
        calendar
    )
),

-- Python cannot tell a numbered period's open days, and needs them to set stock beside rates.
_bw_spanned AS (
    SELECT key, unnest(generate_series(first_period, last_period)) AS period
    FROM _bw_fillable_series
),

_bw_open_days AS (
    SELECT key, period, 'days' AS name, open_days::DOUBLE AS value
    FROM _bw_spanned JOIN _bw_periods('_bw_spanned', every, origin, calendar) USING (period)
),

_bw_nothing AS (SELECT 0::BIGINT AS period WHERE false),

_bw_further_lists AS (
    SELECT key AS further_key, list({'period': period, 'name': name, 'value': value}) AS further
    FROM (
        SELECT key, NULL::VARCHAR AS name, NULL::DOUBLE AS value FROM _bw_series WHERE false
        UNION ALL BY NAME
        FROM query_table(if(len(_bw_list(drivers)) = 0, '_bw_nothing', '_bw_driver_means'))
        UNION ALL BY NAME
        FROM query_table(if(inventory IS NULL AND receipts IS NULL, '_bw_nothing', '_bw_counts'))
        UNION ALL BY NAME
        FROM query_table(if(
            per_day::VARCHAR = 'true' AND NOT (inventory IS NULL AND receipts IS NULL),
            '_bw_open_days', '_bw_nothing'
        ))
    )
    GROUP BY key
),

_bw_plain AS (
    SELECT *, []::STRUCT(period BIGINT, name VARCHAR, value DOUBLE)[] AS further
    FROM query_table(if(missing::VARCHAR = 'skip', '_bw_series', '_bw_fillable_series'))
),

_bw_with_further AS (
    FROM (SELECT * EXCLUDE (further) FROM _bw_plain)
    LEFT JOIN _bw_further_lists ON key IS NOT DISTINCT FROM further_key
),

_bw_answers AS MATERIALIZED (
    SELECT key, _bw_answer(
        _bw_call(method, settings, group_by, missing, drivers, inventory, receipts), key,
        -- Zeros at both ends tell Python the span.
        cells || [
            {'period': first_period, 'demand': 0, 'orders': 0},
            {'period': last_period, 'demand': 0, 'orders': 0}
        ],
        coalesce(further, [])
    ) AS answer
    FROM query_table(if(
        len(_bw_list(drivers)) = 0 AND inventory IS NULL AND receipts IS NULL,
        '_bw_plain', '_bw_with_further'
    ))
    JOIN _bw_cell_lists USING (id)
),

_bw_json_rows AS (
    SELECT key, generate_subscripts(answer.rows, 1) AS place, unnest(answer.rows) AS figures
    FROM _bw_answers
    WHERE error(answer.problem) IS NULL
)

SELECT
    key AS _bw_key,
    place AS _bw_order,
    unnest(from_json(figures, to_json(map(_bw_names_of(outputs), _bw_types_of(outputs)))))
FROM _bw_json_rows;
