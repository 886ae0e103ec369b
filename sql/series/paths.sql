-- The files that a path stands for, and the Delta Lake, Iceberg or Hudi table that they may be in.

CREATE OR REPLACE TEMP MACRO _bw_path_parts(path) AS string_split(replace(path, '\', '/'), '/');

CREATE OR REPLACE TEMP MACRO _bw_has_wildcard(path) AS regexp_matches(path, '[*?[]');

-- A hidden name, or one that Spark and Hive give their drafts and logs. `_other` is neither.
CREATE OR REPLACE TEMP MACRO _bw_is_hidden(part) AS
    regexp_full_match(part, '\..*[^.].*|~\$.*') OR regexp_full_match(part, concat(
        '(?i)_(te?mp|[^=]*staging|scratch|delta_log|spark_metadata|change_data|symlink|checkpoint',
        '|logs?$)[^=]*'
    ));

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
)))
WHERE kind <> 'Iceberg' OR regexp_matches(file, '[/\\](v\d+|\d+-[0-9a-f-]{36})\.[^/\\]*$');

-- The files that a Delta table's log adds whole, and never removes. Reading those by name is right.
CREATE OR REPLACE TEMP MACRO _bw_current_delta_files(path) AS TABLE
WITH _bw_actions AS (
    SELECT
        regexp_replace(replace(filename, '\', '/'), '[^/]+/[^/]+$', '') AS folder,
        unnest(string_split(content, chr(10))) AS action
    FROM read_text(
        list_transform(_bw_folders_around(path), lambda _bw_d: _bw_d || '_delta_log/*.json')
    )
)

SELECT
    folder,
    url_decode(regexp_extract(action, '"path": ?"(?:[^"]*/)?([^"/]*)"', 1)) AS name
FROM _bw_actions
WHERE folder NOT IN (SELECT folder FROM _bw_actions WHERE contains(action, 'physicalName'))
GROUP BY ALL
HAVING bool_and(starts_with(action, '{"add"') AND NOT contains(action, 'pathOrInlineDv'));

CREATE OR REPLACE TEMP MACRO _bw_lake_traps(path) AS TABLE
WITH _bw_lakes AS (
    FROM _bw_lake_logs(path, false), _bw_files(path)
    UNION ALL
    FROM _bw_lake_logs(path, true) JOIN _bw_files(path) ON starts_with(file, folder)
)

SELECT DISTINCT {name: NULL::VARCHAR, spoils: NULL::VARCHAR[], message: concat(
    _bw_quoted(path), ' reaches into the ', kind, ' table ', _bw_quoted(folder),
    ', whose files include rows that were since replaced. Read the table in a CTE with its own ',
    'reader, such as delta_scan or iceberg_scan, and name the CTE.'
)} AS trap
FROM (SELECT *, _bw_path_parts(file)[-1] AS name FROM _bw_lakes)
ANTI JOIN _bw_current_delta_files(path) USING (folder, name);
