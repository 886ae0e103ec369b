-- A finding is a row of facts: finding, count, size, and where it has them variant, keys and
-- fields, a map of what its wording takes in braces. Words are put to it last.

-- Rounded, so that the order of a sum cannot show.
CREATE OR REPLACE TEMP MACRO _bw_size(part, whole, unit) AS
    {share: coalesce(round(part::DOUBLE / nullif(whole, 0), 9), 0), unit: unit};

-- The share of the flow that is touched most.
CREATE OR REPLACE TEMP MACRO _bw_flow_size(demand, all_demand, orders, all_orders) AS
    CASE
        WHEN all_demand = 0 AND all_orders = 0 THEN _bw_size(1, 1, 'demand')
        WHEN _bw_size(orders, all_orders, '') > _bw_size(demand, all_demand, '')
            THEN _bw_size(orders, all_orders, 'orders')
        ELSE _bw_size(demand, all_demand, 'demand')
    END;

-- It never rounds to all or to nothing.
CREATE OR REPLACE TEMP MACRO _bw_percent(percent) AS
    CASE
        WHEN percent < 0.001 THEN 'under 0.001'
        WHEN percent < 99 THEN printf('%.2g', percent)
        WHEN percent > 99 AND percent < 100 THEN 'over 99'
        ELSE printf('%.0f', percent)
    END;

-- What follows the verb "set".
CREATE OR REPLACE TEMP MACRO _bw_setting(name, given) AS
    concat('`', name, '=''', given, '''`');

CREATE OR REPLACE TEMP MACRO _bw_set_range(since, until) AS
    _bw_setting('since', since) || ' and ' || _bw_setting('until', until);

-- Fills each {name} from a map, in one pass, so that braces in a user's keys stay as they are.
CREATE OR REPLACE TEMP MACRO _bw_fill(template, fields) AS
    array_to_string(list_transform(
        string_split_regex(regexp_replace(template, '`(\w+)=(\w+)`', '`\1=''\2''`', 'g'), '[{}]'),
        lambda _bw_part, _bw_i: if(_bw_i % 2 = 0, fields[_bw_part], _bw_part)
    ), '');

CREATE OR REPLACE TEMP MACRO _bw_in_words(findings) AS TABLE
SELECT
    f.finding,
    count::BIGINT AS count,
    concat(
        _bw_fill(subject, fields), ': ', count, keys,
        '. This touches ', _bw_percent(100 * size.share), '% of ',
        if(size.unit IN ('rows', 'periods'), 'the ', ''), size.unit, '. ', _bw_fill(rest, fields)
    ) AS message
FROM query_table(findings) AS f
JOIN _bw_wording() AS w ON f.finding = w.finding AND coalesce(f.variant, '') = w.variant
WHERE count > 0
ORDER BY place ASC;
