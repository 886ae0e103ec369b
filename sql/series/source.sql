-- What a macro's `source` argument opens, and the kinds of its columns.

-- A macro's own CTE would be read in place of the caller's table of the same name.
-- Each public macro opens its source itself: if a shared table macro did, a view that calls
-- another public macro would look to DuckDB like endless recursion.
CREATE OR REPLACE TEMP MACRO _bw_source(source) AS
    CASE
        WHEN source IS NULL
            OR starts_with(lower(ltrim(source, '"')), '_bw_') AND NOT contains(source, '.')
            THEN error(concat(
                'The source is ', _bw_quoted(source), '. Name a table, view, CTE or Parquet file; ',
                'names that start with _bw_ are reserved.'
            ))
        WHEN regexp_matches(source, '(?i)^\s*\(\s*(select|from|with)\s') THEN error(concat(
            'The source is a query, as dbt writes for a ref under --empty. Put it in a CTE, and ',
            'give the name of the CTE.'
        ))
        -- DuckDB 1.4 splits an unquoted path at its dots, and would open ./a.csv as /a.csv.
        WHEN NOT contains(source, '"')
            AND regexp_matches(source, '[/\\]|(\..*){3}(?i:parquet|csv|tsv|jsonl?|gz|zst)$')
            THEN concat('"', source, '"')
        ELSE source
    END;

CREATE OR REPLACE TEMP MACRO _bw_kind(type) AS
    CASE
        WHEN regexp_full_match(type, 'U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)') THEN 'integer'
        WHEN regexp_full_match(type, 'FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)') THEN 'fraction'
        WHEN regexp_full_match(type, 'DATE|TIMESTAMP[A-Z_ ]*') THEN 'date'
        WHEN regexp_full_match(type, '(?s)VARCHAR|UUID|ENUM\(.*\)') THEN 'text'
        ELSE type
    END;
