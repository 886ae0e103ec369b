-- The files that a path stands for, and the Delta Lake, Iceberg or Hudi table that they may be in.

CREATE OR REPLACE TEMP MACRO _bw_path_parts(path) AS string_split(replace(path, '\', '/'), '/');

CREATE OR REPLACE TEMP MACRO _bw_has_wildcard(path) AS regexp_matches(path, '[*?[]');

CREATE OR REPLACE TEMP MACRO _bw_is_hidden(part) AS
    regexp_full_match(part, '_[^=]*|\..*[^.].*|~\$.*');

-- Whether one may look at more than the path names. A store or a setting may forbid it.
CREATE OR REPLACE TEMP MACRO _bw_is_open(path) AS
    NOT contains(path, '://') AND current_setting('enable_external_access');

-- A folder that is named like a file stands for the files in it.
CREATE OR REPLACE TEMP MACRO _bw_files(path) AS TABLE
SELECT replace(file, '\', '/') AS file
FROM glob(if(
    _bw_is_open(path) AND NOT contains(path, '**'), [path, path || '/**/*.parquet'], [path]
));

-- The folders that could be a table around a path's files, as patterns that end in a slash.
CREATE OR REPLACE TEMP MACRO _bw_folders_around(path) AS
    list_transform(
        list_filter(
            range(1, len(_bw_path_parts(path)) + _bw_is_open(path)::INTEGER),
            lambda _bw_i: _bw_is_open(path) OR NOT starts_with(path, 'http')
                AND _bw_has_wildcard(array_to_string(_bw_path_parts(path)[:_bw_i + 1], '/'))
        ),
        lambda _bw_i: array_to_string(_bw_path_parts(path)[:_bw_i], '/') || '/'
    ) || if(
        _bw_is_open(path) AND NOT regexp_matches(path, '^([/\\~]|.:)'),
        list_transform(range(8), lambda _bw_i: './' || repeat('../', _bw_i)),
        []
    );

CREATE OR REPLACE TEMP MACRO _bw_lake_logs(path, wild) AS TABLE
SELECT DISTINCT
    regexp_replace(replace(file, '\', '/'), '[^/]+/[^/]+$', '') AS folder,
    CASE _bw_path_parts(file)[-2]
        WHEN '_delta_log' THEN 'Delta Lake' WHEN '.hoodie' THEN 'Hudi' ELSE 'Iceberg'
    END AS kind
FROM glob(flatten(list_transform(
    list_filter(_bw_folders_around(path), lambda _bw_d: _bw_has_wildcard(_bw_d) = wild),
    lambda _bw_d: [
        _bw_d || '_delta_log/*', _bw_d || '.hoodie/*', _bw_d || 'metadata/*.metadata.json*'
    ]
)));

CREATE OR REPLACE TEMP MACRO _bw_lake_traps(path) AS TABLE
SELECT {name: NULL::VARCHAR, message: concat(
    _bw_quoted(path), ' reaches into the ', kind, ' table ', _bw_quoted(folder),
    ', whose files include rows that were since replaced. Read the table in a CTE with its own ',
    'reader, such as delta_scan or iceberg_scan, and name the CTE.'
)} AS trap
FROM (
    FROM _bw_lake_logs(path, false)
    UNION ALL
    FROM _bw_lake_logs(path, true) SEMI JOIN _bw_files(path) ON starts_with(file, folder)
);
