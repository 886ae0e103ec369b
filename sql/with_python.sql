-- What bullwhip_polars.duckdb.register adds to the script, once its NumPy functions are in place.

CREATE OR REPLACE TEMP MACRO _bw_without_python(feature) AS NULL::VARCHAR;

-- Each condition below is always true. DuckDB stops checking a new macro at an argument whose type
-- it must know, so a dump that holds these can be imported where the NumPy functions are missing.
-- DuckDB 1.4 would check the call first if the condition were a macro.

CREATE OR REPLACE TEMP MACRO _bw_stl(totals, season) AS
    CASE WHEN cast_to_type(NULL, totals) IS NULL THEN _bw_numpy_stl(totals, season::BIGINT) END;

CREATE OR REPLACE TEMP MACRO _bw_eigenvalues(matrix) AS
    CASE WHEN cast_to_type(NULL, matrix) IS NULL THEN _bw_numpy_eigenvalues(matrix) END;

CREATE OR REPLACE TEMP MACRO _bw_bad_call(call) AS
    CASE WHEN cast_to_type(NULL, call) IS NULL THEN nullif(_bw_numpy_problem(call), '') END;

CREATE OR REPLACE TEMP MACRO _bw_answer(call, key, cells, further) AS
    CASE WHEN cast_to_type(NULL, call) IS NULL
        THEN _bw_numpy_answers(call, to_json(key)::VARCHAR, cells, further)
    END;
