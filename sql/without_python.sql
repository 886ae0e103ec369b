-- Some methods need NumPy. In plain SQL the calls that use them are refused, and these definitions
-- let everything else load. with_python.sql replaces them all.

CREATE OR REPLACE TEMP MACRO _bw_without_python(feature) AS
    feature || ' needs Python. Call bullwhip_polars.duckdb.register(connection) '
    || 'instead of reading the SQL script.';

CREATE OR REPLACE TEMP MACRO _bw_stl(totals, season) AS error(_bw_without_python('STL'))::DOUBLE[];

CREATE OR REPLACE TEMP MACRO _bw_eigenvalues(matrix) AS
    error(_bw_without_python('An eigenvalue'))::DOUBLE[];

CREATE OR REPLACE TEMP MACRO _bw_bad_policy(call) AS _bw_without_python('A replay');

CREATE OR REPLACE TEMP MACRO _bw_replayed(call, key, demand, orders) AS
    error(_bw_without_python('A replay'))::STRUCT(problem VARCHAR, figures DOUBLE[][]);

CREATE OR REPLACE TEMP MACRO _bw_split_ratio(periods, flows) AS
    error(_bw_without_python('bullwhip_causes'))::DOUBLE[];
