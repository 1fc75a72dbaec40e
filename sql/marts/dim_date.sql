-- The Jalali calendar repeats every 33 years (12,053 days). A cycle consists of four-year periods (1,461 days), each
-- starting with a leap year. 1 Farvardin 979 starts a cycle. The first six months have 31 days, and the rest 30.
WITH run_days AS (SELECT DISTINCT service_date FROM observed_stops),

counted_days AS (
    SELECT DISTINCT service_date + unnest(range(days))::INTEGER AS service_date
    FROM (SELECT service_date, days FROM station_counts UNION SELECT service_date, days FROM demand_days)
),

dates AS (
    SELECT unnest(generate_series(min(service_date), max(service_date), INTERVAL 1 DAY))::DATE AS service_date
    FROM (FROM run_days UNION FROM counted_days)
),

jalali AS (
    SELECT
        service_date,
        service_date - DATE '1600-03-20' AS days_elapsed,
        days_elapsed % 12053 % 1461 AS day_of_quadrennium,
        979 + days_elapsed // 12053 * 33 + days_elapsed % 12053 // 1461 * 4
            + greatest(day_of_quadrennium - 1, 0) // 365 AS jalali_year,
        if(day_of_quadrennium < 366, day_of_quadrennium, (day_of_quadrennium - 1) % 365) AS day_of_year,
        1 + if(day_of_year < 186, day_of_year // 31, 6 + (day_of_year - 186) // 30) AS jalali_month,
        1 + if(day_of_year < 186, day_of_year % 31, (day_of_year - 186) % 30) AS jalali_day
    FROM dates
)

SELECT
    *,
    year(service_date) AS year,
    month(service_date) AS month,
    dayname(service_date) AS weekday,
    isodow(service_date) AS weekday_number,
    printf('%04d/%02d/%02d', jalali_year, jalali_month, jalali_day) AS jalali_date,
    [
        'فروردین', 'اردیبهشت', 'خرداد', 'تیر', 'مرداد', 'شهریور', 'مهر', 'آبان', 'آذر', 'دی', 'بهمن', 'اسفند'
    ][jalali_month] AS jalali_month_name,
    service_date IN (FROM run_days) AS has_running_times,
    service_date IN (FROM counted_days) AS has_ridership
FROM jalali
