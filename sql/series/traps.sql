-- Where DuckDB would read a path wrongly and say nothing. A macro cannot choose a reader's options
-- by the kind of its source, so it refuses, and names the reader to put in a CTE. A trap is a
-- message, with the column and the uses of it that it spoils, or no column if it spoils the rows.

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

CREATE OR REPLACE TEMP MACRO _bw_literal(words) AS '''' || replace(words, '''', '''''') || '''';

-- A value as text, the same whatever its type: 1, 1.0 and '1' are one key.
CREATE OR REPLACE TEMP MACRO _bw_as_key(cell) AS
    CASE _bw_kind(typeof(cell))
        WHEN 'fraction' THEN regexp_replace(TRY_CAST(cell AS DOUBLE)::VARCHAR, '\.0$', '')
        WHEN 'date' THEN replace(cell::VARCHAR, ' 00:00:00', '')
        ELSE cell::VARCHAR
    END;

-- For each named column, a checksum of its values in each use. No row is read unless the caller's
-- CTE _bw_doubts has one.
CREATE OR REPLACE TEMP MACRO _bw_checksums(relation, names) AS TABLE
WITH _bw_looked_at AS (
    SELECT COLUMNS(lambda _bw_c: _bw_picks(_bw_c, names))
    FROM (SELECT *, NULL::BOOLEAN AS _bw_none FROM query_table(relation))
    LIMIT (SELECT if(count(*) = 0, 0, NULL) FROM _bw_doubts)
),

_bw_summed AS (
    SELECT {
        'number': sum(hash(_bw_row, TRY_CAST(COLUMNS(* EXCLUDE (_bw_row)) AS DOUBLE))),
        'date': sum(hash(_bw_row, coalesce(
            TRY_CAST(COLUMNS(* EXCLUDE (_bw_row)) AS DATE)::VARCHAR,
            TRY_CAST(COLUMNS(* EXCLUDE (_bw_row)) AS DOUBLE)::VARCHAR
        ))),
        'key': sum(hash(_bw_row, _bw_as_key(COLUMNS(* EXCLUDE (_bw_row)))))
    }
    FROM (SELECT *, row_number() OVER () AS _bw_row FROM _bw_looked_at)
)

FROM _bw_summed UNPIVOT (sums FOR name IN (*));

-- The traps that any format can have. A column is in doubt if a folder has its name, or if its
-- guessed type differs from that in _bw_whole, the caller's CTE of the files in types that hold
-- every row. It is then read both ways, and is a trap only if its values differ. `repeated` lists
-- the columns that are known to equal their folder's name.
CREATE OR REPLACE TEMP MACRO _bw_file_traps(path, names, reader, repeated) AS TABLE
WITH _bw_guessed AS NOT MATERIALIZED (FROM query_table(concat('"', path, '"'))),

_bw_folder_names AS (
    SELECT DISTINCT _bw_fold(unnest(regexp_extract_all(file, '([^/=]+)=[^/=]*/', 1))) AS name
    FROM _bw_files(path)
),

_bw_doubts AS MATERIALIZED (
    SELECT
        column_name AS name, guessed.column_type AS guessed, whole.column_type AS whole,
        _bw_fold(column_name) IN (FROM _bw_folder_names) AS is_folder
    FROM (DESCRIBE _bw_guessed) AS guessed
    JOIN (DESCRIBE _bw_whole) AS whole USING (column_name)
    WHERE _bw_picks(column_name, names) AND CASE
        WHEN is_folder THEN NOT list_contains(repeated, _bw_fold(column_name))
        WHEN _bw_kind(guessed.column_type) IN ('integer', 'date')
            THEN _bw_kind(guessed.column_type) <> _bw_kind(whole.column_type)
                OR guessed.column_type = 'DATE' AND whole.column_type <> 'DATE'
        ELSE guessed.column_type <> whole.column_type
    END
)

SELECT {name: NULL::VARCHAR, spoils: NULL::VARCHAR[], message: concat(
    _bw_quoted(path), ' matches the hidden file ', _bw_quoted(min(file)), ', which may be left ',
    'over from a job that did not finish. Narrow the pattern, or spell out the hidden name.'
)} AS trap
FROM (SELECT file, unnest(_bw_path_parts(file)) AS part FROM _bw_files(path))
ANTI JOIN (SELECT unnest(_bw_path_parts(path)) AS given) ON _bw_is_hidden(given) AND part GLOB given
WHERE _bw_is_hidden(part)
HAVING count(*) > 0
UNION ALL
SELECT {
    name: name,
    spoils: [
        if(seen.sums['number'] = stored.sums['number'], '', 'number'),
        if(seen.sums['date'] = stored.sums['date'], '', 'date'),
        if(seen.sums['key'] = stored.sums['key'], '', 'key')
    ],
    message: concat(
        'Column ', _bw_quoted(name), ' of ', _bw_quoted(path), ' would be ',
        if(
            is_folder,
            'replaced by the name of a folder',
            concat('read as ', guessed, ', like its first rows, but later ones are ', whole)
        ),
        '. Name a CTE or a view instead, of FROM ',
        format(reader, _bw_literal(path)),
        if(is_folder, ', hive_partitioning = false', ''), ').'
    )
}
FROM _bw_doubts
JOIN _bw_checksums('_bw_guessed', names) AS seen USING (name)
JOIN _bw_checksums('_bw_whole', names) AS stored USING (name)
WHERE stored.sums['key'] IS NOT NULL;

-- One overload for each format, told apart by the number of arguments. Only the one that is called
-- is bound, whereas DuckDB 1.4 binds every CTE, and a reader fails on anything but its own files.
-- That release also passes unpacked columns by name, so the parameters are named like them.
CREATE OR REPLACE TEMP MACRO _bw_traps_of
(path, names, none_0) AS []::STRUCT(name VARCHAR, spoils VARCHAR[], message VARCHAR)[],
(path, names, none_0, parquet_1) AS (
    WITH _bw_whole AS NOT MATERIALIZED (
        FROM read_parquet(path, union_by_name = true, hive_partitioning = false)
    )
    SELECT list(trap ORDER BY trap ASC) FROM (
        FROM _bw_lake_traps(path)
        UNION ALL
        FROM _bw_file_traps(
            path, names, 'read_parquet({}, union_by_name = true',
            (SELECT coalesce(list(name), []) FROM _bw_repeated_folders(path))
        )
    )
),
(path, names, none_0, parquet_1, csv_2) AS (
    WITH _bw_whole AS NOT MATERIALIZED (
        FROM read_csv(path, sample_size = -1, union_by_name = true, hive_partitioning = false)
    )
    SELECT list(trap ORDER BY trap ASC)
    FROM _bw_file_traps(path, names, 'read_csv({}, sample_size = -1, union_by_name = true', [])
),
(path, names, none_0, parquet_1, csv_2, json_3) AS (
    WITH _bw_whole AS NOT MATERIALIZED (
        FROM read_json(path, sample_size = -1, union_by_name = true, hive_partitioning = false)
    )
    SELECT list(trap ORDER BY trap ASC)
    FROM _bw_file_traps(path, names, 'read_json({}, sample_size = -1, union_by_name = true', [])
);

-- The overload for a source that is named like a file, and otherwise 0.
CREATE OR REPLACE TEMP MACRO _bw_format_of(source) AS
    CASE
        WHEN contains(trim(source, '"'), '"') THEN 0
        WHEN regexp_matches(source, '(?i)\.parquet"?$') THEN 1
        WHEN regexp_matches(source, '(?i)\.[ct]sv(\.gz|\.zst)?"?$') THEN 2
        WHEN regexp_matches(source, '(?i)\.(jsonl?|ndjson)(\.gz|\.zst)?"?$') THEN 3
        ELSE 0
    END;

-- The query that calls the right overload. A table or view wins over a file of its name, so the
-- name alone does not tell that the source is a file. Only a file has the hidden column file_index.
-- For a table, that name finds the outer struct instead, which renames the columns that would pick
-- a format's overload.
CREATE OR REPLACE TEMP MACRO _bw_traps_query(source, path, names) AS
    format(
        $$
        SELECT _bw_traps_of({}, [{}]::VARCHAR[], *COLUMNS('^(none|parquet|csv|json)_[0-{}]$'))
        FROM (
            SELECT 0 AS none_0, unnest(
                struct_pack(parquet_1 := probe, csv_2 := probe, json_3 := probe), recursive := true
            )
            FROM (
                SELECT (SELECT file_index FROM "{}" LIMIT 0) AS probe
                FROM (SELECT struct_pack(is_table := 0) AS file_index)
            )
        )
        $$,
        _bw_literal(path),
        list_aggr(list_transform(names, lambda _bw_n: _bw_literal(_bw_n)), 'string_agg', ', '),
        _bw_format_of(source),
        if(starts_with(_bw_source(source), '"'), path, replace(path, '.', '"."'))
    );

-- One row, with a list of the traps in the columns that a call `names`.
CREATE OR REPLACE TEMP MACRO _bw_traps(source, names) AS TABLE
FROM query(if(
    _bw_format_of(source) = 0,
    'SELECT []::STRUCT(name VARCHAR, spoils VARCHAR[], message VARCHAR)[]',
    _bw_traps_query(source, trim(source, '"'), names)
)) AS _bw_found(traps);
