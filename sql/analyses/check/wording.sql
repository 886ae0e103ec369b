-- What is said of each finding, in order: the texts of analyses/check/wording.py, word for word.

CREATE OR REPLACE TEMP MACRO _bw_wording() AS TABLE
FROM (VALUES
    (1, 'null_dates', '', 'Rows with no date',
        'They are left out, which is right for open orders and for totals. Otherwise their '
        || 'periods look quieter than they were: find their dates, or name another column with `date`.'),
    (2, 'null_quantities', '', 'Rows with an empty quantity',
        'The first is dated {example}. A period with no value counts as zero, which adds '
        || 'variance. If empty means unknown, set {fix}.'),
    (3, 'nan_quantities', '', 'Rows with a NaN quantity',
        'The first is dated {example}. NaN is read as empty, and a period with no value '
        || 'counts as zero, which adds variance. If it means unknown, set {fix}.'),
    (4, 'infinite_quantities', '', 'Rows with an infinite quantity',
        'The first is dated {example}. Their series get no ratio. Correct the rows, or leave '
        || 'them out with `since` and `until`.'),
    (5, 'negative_quantities', '', 'Rows with a negative quantity',
        'The first is dated {example}. They count as returns, and large ones add variance. If'
        || ' they are corrections, filter them out of `demand` and `orders` first.'),
    (6, 'negative_flow', '', 'Flows that are negative and never positive',
        'The first negative row of {flows} is dated {example}. A ledger may book issues that '
        || 'way. The ratio of variances holds, but what rests on a mean, a logarithm or a stock '
        || 'does not. {negate}.'),
    (7, 'placeholder_dates', '', 'Rows dated far from the rest',
        'The first is dated {example}. The empty periods between count as zeros and swamp the'
        || ' ratio. Set {fix}.'),
    (8, 'dates_as_numbers', '', 'Rows whose period number looks like a date',
        'The first is {example}. The numbers that no calendar has count as zeros and swamp '
        || 'the ratio. Convert the `date` column to dates.'),
    (9, 'coarse_dates', '',
        'Periods with no row at all',
        'Dates are about {gap} days apart, as after {example}: more than one period of '
        || '{every}. Zeros that never happened swamp the ratio. Set {fix}.'),
    (10, 'changing_dates', '',
        'Periods left empty where a flow''s rows are totals of a longer period',
        'Rows of {flows} are {spacing} {side} {example}, and more frequent on the other side. '
        || 'The jumps between totals and zeros swamp the ratio. Set {fix}.'),
    (11, 'uneven_periods', '',
        'Periods that hold more of a flow''s dates than most',
        'Rows about {gap} days apart do not fit the periods, as in that of {example}. The '
        || 'calendar itself adds variance. Choose an `every` and an `origin` that the rows fit, '
        || 'or give your own periods as a table in `calendar` and set `per_day`.'),
    (11, 'uneven_periods', 'lengths',
        'Periods that have far more open days than most',
        'The first starts on {example}. Both flows swing with the length, which pulls the '
        || 'ratio toward 1. Set {fix}.'),
    (11, 'uneven_periods', 'weeks',
        'Periods that hold more of a flow''s dates than most',
        'Rows about {gap} days apart do not fit the periods, as in that of {example}. The '
        || 'calendar itself adds variance. For months of whole weeks, set {fix}.'),
    (12, 'empty_weekdays', '', 'Weekdays that never have data',
        'No row falls on {names}, such as {example}. They count as zeros in both flows, which'
        || ' pulls the ratio toward 1. Set {fix}. Or give your own open days as a table in '
        || '`calendar`, or set `missing=skip`.'),
    (13, 'partial_periods', '',
        'Periods that the range {first} to {last} covers only in part',
        'They are kept, and their low totals pull the ratio toward 1. Set {fix}.'),
    (13, 'partial_periods', 'dropped',
        'Periods that the range {first} to {last} covers only in part',
        'They are left out, as their low totals would pull the ratio toward 1. If they are in'
        || ' fact whole, widen `since` and `until`, or set `partial=keep`.'),
    (14, 'range_past_data', '',
        'Periods in which the data starts or stops, well inside the range',
        'The data runs from {first} to {last}. They count as whole, and their low totals pull'
        || ' the ratio toward 1. Set {fix}.'),
    (15, 'uneven_ranges', '',
        'Periods at the ends that only one flow covers',
        'Both cover the periods from {first} to {last}. The other flow counts as zero there, '
        || 'which inflates its variance. Set {fix}, or `missing=skip`.'),
    (16, 'missing_stretch', '',
        'Periods in which a busy flow has a long stretch with no rows',
        'There are no rows of {flows} from {first} to {last}. The stretch counts as zero, '
        || 'which inflates the variance. Get the missing rows, or set {fix}. If you were closed,'
        || ' give the open days as a table in `calendar`.'),
    (17, 'order_cycle', '', 'Series that order once in several periods, regularly',
        'Most of their demand is ordered on a cycle of {cycle}. The ratio mostly measures the'
        || ' zeros between orders. To see what is amplified beyond that, set {fix}.'),
    (17, 'order_cycle', 'in_periods', 'Series that order once in several periods, regularly',
        'Most of their demand is ordered on a cycle of {cycle}. The ratio mostly measures the'
        || ' zeros between orders. To see what is amplified beyond that, aggregate time in '
        || 'buckets of that length.'),
    (18, 'trailing_zeros', '', 'Series that end in a long run of zeros',
        'The largest has only zeros after the period of {example}. If those periods lie in '
        || 'the future or after delisting, the drop to zero pulls the ratio toward 1. End the '
        || 'range with `until`, or set `span=series` and remove the zero rows.'),
    (19, 'no_orders', '', 'Series with demand and no orders',
        'Their ratio is 0, and they pull down any total. Filter them out, or see that '
        || '`group_by` matches the two flows.'),
    (20, 'no_demand', '', 'Series with orders and no demand',
        'They have no ratio, and they push up any total. Filter them out, or see that '
        || '`group_by` matches the two flows.'),
    (21, 'similar_keys', '',
        'Series whose keys differ only in letter case or surrounding spaces',
        'One item is split in several series, each with a wrong ratio. Clean the `group_by` '
        || 'columns first.'),
    (22, 'unit_mismatch', '', 'Series in which one flow adds up to over 3 times the other',
        'In the largest, orders are {value} times demand. If the units differ (packs against '
        || 'pieces), the ratio is off by the square of the pack size. Convert the units.'),
    (23, 'dominant_period', '', 'Series in which one period holds most of the variance',
        'In the largest it is that of {example}, with {flows} of {value}. The ratio mostly '
        || 'describes that period. Correct it, or leave it out with `since` and `until`.'),
    (24, 'constant_demand', '', 'Series whose demand never varies',
        'In the largest it is always {value}. They have no ratio. Read orders_variance '
        || 'instead, or choose a shorter `every`.'),
    (25, 'short_series', '', 'Series with fewer than 12 periods',
        'The largest has {value}, from {example}. Their ratio is mostly chance. Choose a '
        || 'shorter `every`, or fewer `group_by` columns.'),
    (26, 'stock_outs', '',
        'Periods that close with no stock',
        'The first is that of {example}. Sales there understate demand, so the ratio may be too'
        || ' high or too low. If you have the quantities that were asked for, name them in '
        || '`demand`.'),
    (27, 'negative_stock', '',
        'Periods that close with a negative stock count',
        'The first is that of {example}. They count as empty. Goods were probably issued before'
        || ' their receipt was booked: correct the counts, unless they stand for a backlog.'),
    (28, 'stock_units', '',
        'Stock counts that move out of proportion to the flows',
        'Stock moves {value} times as much as what came less what was sold. It is probably in '
        || 'other units than sales, such as cases or money, which spoils every figure on stock. '
        || 'Convert the `inventory` column.'),
    (29, 'stock_mismatch', '',
        'Stock counts that are not the one before, plus receipts, less sales',
        'Some movements are missing, such as transfers or waste, or the counts are opening '
        || 'stock or in other units. See that `inventory` is closing stock, and that `receipts` '
        || 'and `demand` hold all that came and went.')
) AS _bw_texts(place, finding, variant, subject, rest);
