-- What bullwhip_polars.duckdb.register adds to the script, once its NumPy functions are in place.

CREATE OR REPLACE TEMP MACRO _bw_without_python(feature) AS NULL::VARCHAR;

-- The value. DuckDB stops checking a new macro at an argument whose type it must know, so a dump
-- that holds these macros can be imported where the NumPy functions are missing.
CREATE OR REPLACE TEMP MACRO _bw_unchecked(argument, value) AS
    CASE WHEN cast_to_type(NULL, argument) IS NULL THEN value END;

CREATE OR REPLACE TEMP MACRO _bw_stl(totals, season) AS
    _bw_unchecked(totals, _bw_numpy_stl(totals, season::BIGINT));

CREATE OR REPLACE TEMP MACRO _bw_eigenvalues(matrix) AS
    _bw_unchecked(matrix, _bw_numpy_eigenvalues(matrix));

CREATE OR REPLACE TEMP MACRO _bw_bad_policy(call) AS
    _bw_unchecked(call, nullif(_bw_numpy_bad_policy(call), ''));

CREATE OR REPLACE TEMP MACRO _bw_replayed(call, key, demand, orders) AS
    _bw_unchecked(call, _bw_numpy_replayed(call, to_json(key)::VARCHAR, demand, orders));

CREATE OR REPLACE TEMP MACRO _bw_split_ratio(periods, flows) AS
    _bw_unchecked(periods, _bw_numpy_causes(periods, flows));
