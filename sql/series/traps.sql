-- Where DuckDB would read a path wrongly and say nothing. A macro cannot choose a reader's options
-- by the kind of its source, so it refuses, and names the reader to put in a CTE. A trap is a
-- message and the column that it spoils, or no column if it spoils the rows.

-- The stored columns that only repeat their folder's name, as Polars writes them.
CREATE OR REPLACE TEMP MACRO _bw_repeated_folders(path) AS TABLE
SELECT name
FROM (
    SELECT
        *,
        _bw_fold(path_in_schema) AS name,
        url_decode(regexp_extract(
            replace(file_name, '\', '/'),
            '(?i)(?:^|.*/)' || regexp_escape(path_in_schema) || '=([^/]*)/', 1
        )) AS named
    FROM parquet_metadata(path)
    WHERE contains(_bw_fold(file_name), _bw_fold(path_in_schema) || '=') AND num_values > 0
)
GROUP BY name
HAVING bool_and(coalesce(
    if(
        named IN ('__HIVE_DEFAULT_PARTITION__', 'NULL') AND stats_null_count > 0,
        stats_null_count = num_values,
        stats_null_count = 0 AND stats_min_value = stats_max_value AND (
            stats_min_value = named
            OR TRY_CAST(stats_min_value AS TIMESTAMP) = TRY_CAST(named AS TIMESTAMP)
        )
    ),
    false
));

-- What any format can suffer from. _bw_whole is the caller's CTE: the files' own columns, in types
-- that hold every row. `repeated` lists the columns that a folder may safely replace.
CREATE OR REPLACE TEMP MACRO _bw_file_traps(path, reader, repeated) AS TABLE
WITH _bw_guessed AS (FROM query_table(concat('"', path, '"'))),

_bw_folder_names AS (
    SELECT DISTINCT _bw_fold(unnest(regexp_extract_all(file, '([^/=]+)=[^/=]*/', 1))) AS name
    FROM _bw_files(path)
),

_bw_types AS (
    SELECT
        column_name AS name, guessed.column_type AS guessed, whole.column_type AS whole,
        _bw_fold(column_name) IN (FROM _bw_folder_names) AS is_folder
    FROM (DESCRIBE _bw_guessed) AS guessed
    JOIN (DESCRIBE _bw_whole) AS whole USING (column_name)
)

SELECT {name: NULL::VARCHAR, message: concat(
    _bw_quoted(path), ' matches the hidden file ', _bw_quoted(min(file)), ', which may be left ',
    'over from a job that did not finish. Narrow the pattern, or spell out the hidden name.'
)} AS trap
FROM (SELECT file, unnest(_bw_path_parts(file)) AS part FROM _bw_files(path))
ANTI JOIN (SELECT unnest(_bw_path_parts(path)) AS given) ON _bw_is_hidden(given) AND part GLOB given
WHERE _bw_is_hidden(part)
HAVING count(*) > 0
UNION ALL
SELECT {name: name, message: concat(
    'Column ', _bw_quoted(name), ' of ', _bw_quoted(path), ' would be ',
    if(
        is_folder,
        'replaced by the name of a folder',
        concat('read as ', guessed, ', like its first rows, but later ones are ', whole)
    ),
    '. Name a CTE or a view instead, of FROM ',
    format(reader, '''' || replace(path, '''', '''''') || ''''),
    if(is_folder, ', hive_partitioning = false', ''), ').'
)}
FROM _bw_types
WHERE CASE
    WHEN is_folder THEN NOT list_contains(repeated, _bw_fold(name))
    WHEN _bw_kind(guessed) IN ('integer', 'date') THEN _bw_kind(guessed) <> _bw_kind(whole)
    ELSE regexp_replace(guessed, '\d+,', '') <> regexp_replace(whole, '\d+,', '')
END;

-- One overload for each format, told apart by the number of arguments. Only the one that is called
-- is bound, whereas DuckDB 1.4 binds every CTE, and a reader fails on anything but its own files.
-- That release also passes unpacked columns by name, so the parameters are named like them.
CREATE OR REPLACE TEMP MACRO _bw_traps_of
(path, none_0) AS []::STRUCT(name VARCHAR, message VARCHAR)[],
(path, none_0, parquet_1) AS (
    WITH _bw_whole AS (FROM read_parquet(path, union_by_name = true, hive_partitioning = false))
    SELECT list(trap ORDER BY trap ASC) FROM (
        FROM _bw_lake_traps(path)
        UNION ALL
        FROM _bw_file_traps(
            path, 'read_parquet({}, union_by_name = true',
            (SELECT coalesce(list(name), []) FROM _bw_repeated_folders(path))
        )
    )
),
(path, none_0, parquet_1, csv_2) AS (
    WITH _bw_whole AS (
        FROM read_csv(path, sample_size = -1, union_by_name = true, hive_partitioning = false)
    )
    SELECT list(trap ORDER BY trap ASC)
    FROM _bw_file_traps(path, 'read_csv({}, sample_size = -1, union_by_name = true', [])
),
(path, none_0, parquet_1, csv_2, json_3) AS (
    WITH _bw_whole AS (
        FROM read_json(path, sample_size = -1, union_by_name = true, hive_partitioning = false)
    )
    SELECT list(trap ORDER BY trap ASC)
    FROM _bw_file_traps(path, 'read_json({}, sample_size = -1, union_by_name = true', [])
);

-- One row, with a list. _bw_columns looks for it beside each source, as the CTE <source>_traps.
CREATE OR REPLACE TEMP MACRO _bw_traps(source) AS TABLE
SELECT _bw_traps_of(
    trim(source, '"'),
    *COLUMNS(lambda _bw_c: _bw_c[-1]::INTEGER <= CASE
        WHEN contains(trim(source, '"'), '"') THEN 0
        WHEN regexp_matches(source, '(?i)\.parquet"?$') THEN 1
        WHEN regexp_matches(source, '(?i)\.[ct]sv(\.gz|\.zst)?"?$') THEN 2
        WHEN regexp_matches(source, '(?i)\.(jsonl?|ndjson)(\.gz|\.zst)?"?$') THEN 3
        ELSE 0
    END)
) AS traps
FROM (SELECT 0 AS none_0, 1 AS parquet_1, 2 AS csv_2, 3 AS json_3);
