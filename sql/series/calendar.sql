-- Days to period numbers and back. time_bucket is no use here: it ignores the time zone and
-- starts multi-week periods on other days than Polars does.

CREATE OR REPLACE TEMP MACRO _bw_is_length(text) AS
    regexp_full_match(text::VARCHAR, '[1-9][0-9]{0,3}(d|w|mo|q|y)');

CREATE OR REPLACE TEMP MACRO _bw_is_monthly(text) AS right(text::VARCHAR, 1) IN ('o', 'q', 'y');

-- A length such as '2w' or '1q', in days or in months.
CREATE OR REPLACE TEMP MACRO _bw_units(text) AS
    TRY_CAST(rtrim(text::VARCHAR, 'dwmoqy') AS BIGINT)
    * CASE right(text::VARCHAR, 1) WHEN 'w' THEN 7 WHEN 'q' THEN 3 WHEN 'y' THEN 12 ELSE 1 END;

-- Days, or months, since the start of 1970. Both are null for an infinite date.
CREATE OR REPLACE TEMP MACRO _bw_elapsed(day, monthly) AS
    CASE WHEN monthly THEN year(day) * 12 + month(day) - 23641 ELSE epoch(day) / 86400 END;

-- The day, or the month, on which period 0 starts.
CREATE OR REPLACE TEMP MACRO _bw_shift(text, origin) AS
    coalesce(
        _bw_elapsed(TRY_CAST(origin AS DATE), _bw_is_monthly(text)),
        CASE WHEN text::VARCHAR LIKE '%w' THEN 4 ELSE 0 END
    )::BIGINT;

-- A calendar as a struct. Pass it on as a column: a macro's argument is compiled again at each use,
-- which is slow.
CREATE OR REPLACE TEMP MACRO _bw_calendar(text, origin) AS
    {monthly: _bw_is_monthly(text), units: _bw_units(text), shift: _bw_shift(text, origin)};

-- `//` would round toward zero before 1970. Doubles are exact at these sizes, and divide faster.
CREATE OR REPLACE TEMP MACRO _bw_nth(day, monthly, units, shift) AS
    floor((_bw_elapsed(day, monthly) - shift) / units)::BIGINT;

CREATE OR REPLACE TEMP MACRO _bw_period(day, calendar) AS
    _bw_nth(day, calendar['monthly'], calendar['units'], calendar['shift']);

CREATE OR REPLACE TEMP MACRO _bw_period_of(day, text, origin) AS
    _bw_nth(day, _bw_is_monthly(text), _bw_units(text), _bw_shift(text, origin));

CREATE OR REPLACE TEMP MACRO _bw_after(elapsed, monthly) AS
    CASE
        WHEN monthly THEN (DATE '1970-01-01' + to_months(elapsed::INTEGER))::DATE
        ELSE DATE '1970-01-01' + elapsed::INTEGER
    END;

CREATE OR REPLACE TEMP MACRO _bw_start_of(period, text, origin) AS
    _bw_after(period * _bw_units(text) + _bw_shift(text, origin), _bw_is_monthly(text));

CREATE OR REPLACE TEMP MACRO _bw_first_day(period, calendar) AS
    _bw_after(period * calendar['units'] + calendar['shift'], calendar['monthly']);

-- The `date` column of a result. CASE has one type, so a struct field picks DATE or BIGINT.
CREATE OR REPLACE TEMP MACRO _bw_number_or_day(number, day, every) AS
    struct_extract({number: number, day: day}, if(every IS NULL, 'number', 'day'));

CREATE OR REPLACE TEMP MACRO _bw_date(period, every, origin) AS
    _bw_number_or_day(period, _bw_start_of(period, every, origin), every);
