-- Quality findings on the counts and estimates. Taps are not expected at every station in every period.
WITH figures AS (
    UNPIVOT (FROM station_counts WHERE source <> 'taps') ON entries, exits INTO NAME side VALUE figure
),

station_days AS (
    SELECT DISTINCT service_date, days, station, side FROM figures
),

counted_days AS (
    SELECT DISTINCT service_date, days, side FROM station_days
),

first_days AS (
    SELECT station, min(service_date) AS first_date FROM figures WHERE figure > 0 GROUP BY station
),

usual_periods AS (
    SELECT period_start_s, period_end_s
    FROM figures
    GROUP BY ALL
    HAVING 2 * count(*) > (SELECT count(*) FROM station_days)
),

missing_periods AS (
    SELECT service_date, station, count(DISTINCT period_start_s) AS periods, min(period_start_s) AS first_s
    FROM station_days CROSS JOIN usual_periods
    ANTI JOIN figures USING (service_date, days, station, side, period_start_s)
    GROUP BY service_date, station
),

calendar AS (
    SELECT
        service_date,
        max(service_date + days) OVER (ORDER BY service_date, days ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
            AS due
    FROM recorded_days
)

SELECT
    'entries_against_exits' AS name,
    service_date,
    NULL AS station,
    format('{:,.0f} entries against {:,.0f} exits.', coalesce(entries, 0), exits) AS message
FROM recorded_days
WHERE exits > 0 AND abs(coalesce(entries, 0) - exits) > $max_imbalance * coalesce(entries, 0)
UNION ALL
SELECT 'missing_day', due, NULL, format('No data from {} to {}.', due, service_date - 1)
FROM calendar
WHERE due < service_date
UNION ALL
SELECT 'missing_station', service_date, station, format('No {} were counted.', string_agg(side, ' or ' ORDER BY side))
FROM counted_days
JOIN first_days ON first_date <= service_date
ANTI JOIN station_days USING (service_date, days, station, side)
GROUP BY service_date, days, station
UNION ALL
SELECT DISTINCT 'missing_station', NULL, station, 'It is on a line with gate data, and has none.'
FROM network_lines
ANTI JOIN gate_stations USING (station)
SEMI JOIN (FROM network_lines SEMI JOIN gate_stations USING (station)) USING (line)
UNION ALL
SELECT
    'missing_period',
    service_date,
    station,
    format('Not counted in {} of the usual periods, from {:02d}:{:02d}.', periods, first_s // 3600, first_s // 60 % 60)
FROM missing_periods
UNION ALL
SELECT
    'counter_fault',
    CAST(read_at AS DATE) AS read_on,
    station,
    format('counter_faults lists {} of its counters'' steps as {}.', count(*), fault)
FROM counter_faults
GROUP BY read_on, station, fault
UNION ALL
SELECT
    'unpaired_taps',
    service_date,
    NULL,
    format('Only {:,.0f} of {:,.0f} entries have an exit; the rest were distributed like them.', seen, passengers)
FROM demand_days
WHERE method = 'taps' AND seen < $least_paired * passengers
UNION ALL
SELECT
    'estimate_misses_counts',
    service_date,
    NULL,
    format('No OD matrix matches these counts: the worst is missed by {:.1f}%.', misfit_pct)
FROM demand_days
WHERE misfit_pct > 1
