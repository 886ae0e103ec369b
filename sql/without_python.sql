-- Some methods need NumPy. In plain SQL the calls that use them are refused, and these definitions
-- let everything else load. with_python.sql replaces them all.

CREATE OR REPLACE TEMP MACRO _bw_without_python(feature) AS
    feature || ' needs Python. Call bullwhip_polars.duckdb.register(connection) '
    || 'instead of reading the SQL script.';

CREATE OR REPLACE TEMP MACRO _bw_stl(totals, season) AS error(_bw_without_python('STL'))::DOUBLE[];

CREATE OR REPLACE TEMP MACRO _bw_eigenvalues(matrix) AS
    error(_bw_without_python('An eigenvalue'))::DOUBLE[];

CREATE OR REPLACE TEMP MACRO _bw_bad_call(call) AS
    _bw_without_python('bullwhip_' || json_extract_string(call, 'method'));

CREATE OR REPLACE TEMP MACRO _bw_answer(call, key, cells, further) AS
    error(_bw_bad_call(call))::STRUCT(problem VARCHAR, rows VARCHAR[]);
