-- An ordering policy, replayed on each series' demand.
CREATE OR REPLACE TEMP MACRO bullwhip_replay(
    source, lead_time, forecast := 'exponential', alpha := 0.2, size := NULL, smoothing := 1,
    review := 1, pack := NULL, safety_stock := 0, returns := false, demand := 'demand',
    date := 'date', every := NULL, group_by := [],
    origin := NULL, since := NULL, until := NULL,
    partial := 'drop', span := 'series', missing := 'zero', calendar := NULL, per_day := false
) AS TABLE
WITH _bw_input AS (FROM query_table(_bw_source(source))),

-- A replay reads no orders, so demand stands in for them.
_bw_figures AS (
    FROM _bw_in_python(
        '_bw_input', source, 'replay',
        {
            'lead_time': lead_time, 'forecast': forecast, 'alpha': alpha, 'size': size,
            'smoothing': smoothing, 'review': review, 'pack': pack, 'safety_stock': safety_stock,
            'returns': returns
        },
        ['date BIGINT', 'demand', 'orders', 'stock'],
        _bw_misnamed(forecast),
        demand, demand, date, every, group_by, origin, since, until, partial, span, missing,
        calendar, per_day
    )
),

_bw_final AS (FROM _bw_dated('_bw_figures', every, origin, calendar))

FROM _bw_result('_bw_final');
