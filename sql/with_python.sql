-- What bullwhip_polars.duckdb.register adds to the script, once its NumPy functions are in place.

CREATE OR REPLACE TEMP MACRO _bw_without_python(feature) AS NULL::VARCHAR;

CREATE OR REPLACE TEMP MACRO _bw_stl(totals, season) AS _bw_numpy_stl(totals, season::BIGINT);

CREATE OR REPLACE TEMP MACRO _bw_eigenvalues(matrix) AS _bw_numpy_eigenvalues(matrix);
