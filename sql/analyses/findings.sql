-- What check can report, in order. The texts are those of analyses/findings.py, word for word.

CREATE OR REPLACE TEMP MACRO _bw_messages() AS TABLE
FROM (VALUES
    (1, 'null_dates',
        'Rows with no date: {count}. They are left out, so their periods look quieter than '
        || 'they were. Fill in the dates, or name another column with `date`.'),
    (2, 'null_quantities',
        'Rows with an empty quantity: {count}. A period with no value counts as zero, which '
        || 'adds variance. If empty means unknown, set `missing` to ''skip''.'),
    (3, 'nan_quantities',
        'Rows with a NaN quantity: {count}. NaN is read as empty, and a period with no value '
        || 'counts as zero, which adds variance. If it means unknown, set `missing` to ''skip''.'),
    (4, 'infinite_quantities',
        'Rows with an infinite quantity: {count}. Their series get no ratio. Correct the '
        || 'rows, or leave them out with `since` and `until`.'),
    (5, 'negative_quantities',
        'Rows with a negative quantity: {count}. They count as returns, and large ones add '
        || 'variance. If they are corrections, filter them out of `demand` and `orders` first.'),
    (6, 'placeholder_dates',
        'Rows dated far from the rest: {count}. The empty periods between count as zeros and '
        || 'swamp the ratio. Set `since` to {first} and `until` to {last}.'),
    (7, 'dates_as_numbers',
        'Rows whose period number looks like a date, such as 202501 or 20250131: {count}. The'
        || ' numbers that no calendar has count as zeros and swamp the ratio. Convert the `date`'
        || ' column to dates.'),
    (8, 'coarse_dates',
        'Periods with no row at all: {count}. Dates are about {gap} days apart, more than one'
        || ' period of {every}, so zeros that never happened swamp the ratio. Choose a longer '
        || '`every`.'),
    (9, 'uneven_periods',
        'Periods that hold more of a flow''s dates than most: {count}. Rows about {gap} days '
        || 'apart do not fit periods of {every}, so the calendar itself adds variance. Choose an'
        || ' `every` and an `origin` that the rows fit, or number the periods, as for a 4-4-5 '
        || 'calendar, and name that column with `date`.'),
    (10, 'empty_weekdays',
        'Weekdays that never have data: {count} ({names}). They count as zeros in both flows,'
        || ' which pulls the ratio toward 1. Set `every` to ''1w'', or `missing` to ''skip''.'),
    (11, 'partial_periods',
        'Periods that the range {first} to {last} covers only in part: {count}. {outcome}'),
    (12, 'range_past_data',
        'Periods in which the data starts or stops, well inside the range: {count}. They '
        || 'count as whole, and their low totals pull the ratio toward 1. The data runs from '
        || '{first} to {last}: set `since` and `until` to that.'),
    (13, 'uneven_ranges',
        'Periods at the ends that only one flow covers: {count}. The other flow counts as '
        || 'zero there, which inflates its variance. Both cover the periods from {first} to '
        || '{last}: set `since` and `until` to that, or `missing` to ''skip''.'),
    (14, 'trailing_zeros',
        'Series that end in a long run of zeros: {count}{examples}. If those periods lie in '
        || 'the future or after delisting, the drop to zero pulls the ratio toward 1. End the '
        || 'range with `until`, or set `span` to ''series'' and remove the zero rows.'),
    (15, 'no_orders',
        'Series with demand and no orders: {count}{examples}. Their ratio is 0, and they pull'
        || ' down any total. Filter them out, or see that `group_by` matches the two flows.'),
    (16, 'no_demand',
        'Series with orders and no demand: {count}{examples}. They have no ratio, and they '
        || 'push up any total. Filter them out, or see that `group_by` matches the two flows.'),
    (17, 'similar_keys',
        'Series whose keys differ only in letter case or surrounding spaces: '
        || '{count}{examples}. One item is split in several series, each with a wrong ratio. '
        || 'Clean the `group_by` columns first.'),
    (18, 'unit_mismatch',
        'Series in which one flow adds up to over 3 times the other: {count}{examples}. If '
        || 'the units differ (packs against pieces), the ratio is off by the square of the pack '
        || 'size. Convert the units, or set `measure` to ''cv''.'),
    (19, 'dominant_period',
        'Series in which one period holds most of the variance: {count}{examples}. The '
        || 'largest such total is {value}. The ratio mostly describes that period. Correct it, '
        || 'or leave it out with `since` and `until`.'),
    (20, 'constant_demand',
        'Series whose demand never varies: {count}{examples}. They have no ratio. Read '
        || '`orders_variance` instead, or choose a shorter `every`.'),
    (21, 'short_series',
        'Series with fewer than 12 periods: {count}{examples}. Their ratio is mostly chance. '
        || 'Choose a shorter `every`, or fewer `group_by` columns.')
) AS _bw_texts(place, finding, template);

CREATE OR REPLACE TEMP MACRO _bw_partial_outcome(partial) AS
    CASE WHEN partial = 'drop' THEN
        'They are left out, as their low totals would pull the ratio toward 1. If they are in'
        || ' fact whole, widen `since` and `until`, or set `partial` to ''keep''.'
    ELSE
        'They are kept, and their low totals pull the ratio toward 1. Set `partial` to '
        || '''drop''.'
    END;

-- Fills each {name} from a map, in one pass, so that braces in a user's keys stay as they are.
CREATE OR REPLACE TEMP MACRO _bw_fill(template, fields) AS
    array_to_string(list_transform(
        string_split_regex(template, '[{}]'),
        lambda _bw_part, _bw_i: if(_bw_i % 2 = 0, fields[_bw_part], _bw_part)
    ), '');
