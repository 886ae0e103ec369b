-- The calendars that follow a rule: retail months, and weekdays.

CREATE OR REPLACE TEMP MACRO _bw_is_retail(calendar) AS
    coalesce(calendar::VARCHAR IN ('4-5-4', '4-4-5', '5-4-4'), false);

-- The kind of a calendar, which ends the names of the CTEs that serve it.
CREATE OR REPLACE TEMP MACRO _bw_sort_of(calendar) AS
    CASE
        WHEN calendar IS NULL THEN 'plain'
        WHEN calendar::VARCHAR IN ('4-5-4', '4-4-5', '5-4-4', 'weekdays') THEN 'named'
        ELSE 'listed'
    END;

-- `every`, or a stand-in where a table has the periods. It is null only for period numbers.
CREATE OR REPLACE TEMP MACRO _bw_length(every, calendar) AS
    coalesce(every::VARCHAR, CASE WHEN calendar IS NOT NULL THEN 'own' END);

CREATE OR REPLACE TEMP MACRO _bw_year_start(origin) AS
    coalesce(TRY_CAST(origin AS DATE), DATE '1970-02-01');

-- Week w of a retail year lies in month (3 w + lead) // 13.
CREATE OR REPLACE TEMP MACRO _bw_lead(pattern) AS
    CASE pattern::VARCHAR WHEN '5-4-4' THEN 0 WHEN '4-5-4' THEN 1 ELSE 2 END;

-- The first day from `day` on that has the weekday of `start`.
CREATE OR REPLACE TEMP MACRO _bw_next_like(day, start) AS
    day + ((isodow(start) - isodow(day) + 7) % 7)::INTEGER;

-- A week is in the year of its middle day. A 53rd counts as the 52nd, and so joins the last month.
CREATE OR REPLACE TEMP MACRO _bw_month_in(middle, year, start, pattern) AS
    12 * (year - year(start + 3))
    + (3 * least((middle - make_date(year, month(start + 3), 1)) // 7, 51) + _bw_lead(pattern)) // 13;

-- Retail months since `start`, for the week with this middle day.
CREATE OR REPLACE TEMP MACRO _bw_retail_month(middle, start, pattern) AS
    _bw_month_in(middle, year(middle) - (month(middle) < month(start + 3))::INTEGER, start, pattern);

CREATE OR REPLACE TEMP MACRO _bw_retail_start(month, start, pattern) AS
    _bw_next_like(
        make_date(year(start + 3) + floor(month / 12)::BIGINT, month(start + 3), 1) - 3, start
    ) + 7 * ((13 * ((month % 12 + 12) % 12) + 2 - _bw_lead(pattern)) // 3)::INTEGER;

-- A running count of the weekdays before a day, from Monday 1970-01-05, and its inverse.
CREATE OR REPLACE TEMP MACRO _bw_weekdays_before(day) AS
    epoch(day) / 86400 - 4 - floor((epoch(day) / 86400 - 3) / 7) - floor((epoch(day) / 86400 - 4) / 7);

CREATE OR REPLACE TEMP MACRO _bw_nth_weekday(count) AS
    DATE '1970-01-05' + (count + 2 * floor(count / 5))::INTEGER;

CREATE OR REPLACE TEMP MACRO _bw_weekday_origin(origin) AS
    _bw_weekdays_before(coalesce(TRY_CAST(origin AS DATE), DATE '1970-01-05'));

CREATE OR REPLACE TEMP MACRO _bw_last_open(day, calendar) AS
    day - CASE
        WHEN calendar::VARCHAR = 'weekdays' THEN greatest(isodow(day) - 5, 0)::INTEGER
        ELSE 0
    END;

CREATE OR REPLACE TEMP MACRO _bw_next_weekday(day) AS day + [0, 0, 0, 0, 0, 2, 1][isodow(day)];

-- Retail weeks start on the weekday of the year.
CREATE OR REPLACE TEMP MACRO _bw_origin(text, origin, calendar) AS
    if(
        _bw_is_retail(calendar) AND text::VARCHAR LIKE '%w',
        _bw_year_start(origin), TRY_CAST(origin AS DATE)
    );

-- The number of the stretch of length `text` that holds an open day. Where days can be closed, a
-- length in days counts the open ones, of which `counted` lie between the origin and this day.
CREATE OR REPLACE TEMP MACRO _bw_stretch(day, counted, text, origin, calendar) AS
    CASE
        WHEN _bw_is_retail(calendar) AND _bw_is_monthly(text) THEN floor(
            _bw_retail_month(
                _bw_next_like(day - 3, _bw_year_start(origin) + 3), _bw_year_start(origin), calendar
            ) / _bw_units(text)
        )::BIGINT
        WHEN NOT _bw_is_retail(calendar) AND text::VARCHAR LIKE '%d'
            THEN floor(counted / _bw_units(text))::BIGINT
        ELSE _bw_period_of(day, text, _bw_origin(text, origin, calendar))
    END;

CREATE OR REPLACE TEMP MACRO _bw_named_period(day, every, origin, calendar) AS
    _bw_stretch(
        _bw_last_open(day, calendar),
        _bw_weekdays_before(day + 1) - 1 - _bw_weekday_origin(origin),
        every, origin, calendar
    );

-- A period's first open day.
CREATE OR REPLACE TEMP MACRO _bw_named_start(period, every, origin, calendar) AS
    CASE
        WHEN _bw_is_retail(calendar) AND _bw_is_monthly(every)
            THEN _bw_retail_start(period * _bw_units(every), _bw_year_start(origin), calendar)
        WHEN calendar::VARCHAR IS DISTINCT FROM 'weekdays'
            THEN _bw_start_of(period, every, _bw_origin(every, origin, calendar))
        WHEN every::VARCHAR LIKE '%d'
            THEN _bw_nth_weekday(period * _bw_units(every) + _bw_weekday_origin(origin))
        ELSE _bw_next_weekday(_bw_start_of(period, every, origin))
    END;
