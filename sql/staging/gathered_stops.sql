-- Counts the rows of `scattered_trains` as one file's, in which they have no order.
WITH stops AS (
    SELECT *, hash(service_date, day_kind, train, line) IN (FROM scattered_trains) AS is_scattered FROM given_stops
)

SELECT * EXCLUDE (is_scattered) REPLACE (
    if(is_scattered, max(precedence) OVER (PARTITION BY is_scattered, day_kind, train, line), precedence) AS precedence,
    if(is_scattered, NULL, place) AS place
)
FROM stops
