-- The Jalali calendar repeats every 33 years (12,053 days), in runs of four years (1,461 days) whose first is a leap
-- year. 1 Farvardin 979 starts a cycle. Six months have 31 days, and the rest 30.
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
        service_date - DATE '1600-03-20' AS since,
        since % 12053 % 1461 AS in_run,
        979 + since // 12053 * 33 + since % 12053 // 1461 * 4 + greatest(in_run - 1, 0) // 365 AS jalali_year,
        if(in_run < 366, in_run, (in_run - 1) % 365) AS in_year,
        1 + if(in_year < 186, in_year // 31, 6 + (in_year - 186) // 30) AS jalali_month,
        1 + if(in_year < 186, in_year % 31, (in_year - 186) % 30) AS jalali_day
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
