-- One period's share of `punctuality_totals`.
SELECT
    line, direction, day_kind,
    CASE
        WHEN grouping(service_date) = 0 THEN 'day'
        WHEN grouping(train) = 0 THEN 'train'
        WHEN grouping(station) = 0 THEN 'station'
        ELSE 'hour'
    END AS grouped_by,
    service_date AS day, train, station, hour,
    count(*) AS arrivals,
    count(*) FILTER (delay_s <= $punctual_within_s) AS punctual,
    count(*) FILTER (within_15_minutes) AS within_15_minutes,
    sum(late_s)::BIGINT AS late_s,
    count(DISTINCT run_id) AS runs,
    count(*) FILTER (is_destination) AS destinations,
    count(*) FILTER (is_destination AND delay_s <= $punctual_within_s) AS punctual_destinations
FROM fact_punctuality
GROUP BY line, direction, day_kind, GROUPING SETS (service_date, train, station, hour)
