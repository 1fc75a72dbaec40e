-- The trains whose run of a day is spread over files, as when each station has a log of its own. Each file has other
-- stations, and is plainly not a whole run: it has one row, or it leaves out the missing time at origins and termini.
WITH stops AS NOT MATERIALIZED (
    SELECT
        precedence, station, sequence,
        hash(service_date, day_kind, train, line) AS train_day,
        coalesce(planned_arrival, actual_arrival) IS NULL AS starts,
        coalesce(planned_departure, actual_departure) IS NULL AS ends
    FROM given_stops
),

shared AS (
    SELECT train_day FROM stops GROUP BY train_day HAVING min(precedence) < max(precedence) AND count(sequence) = 0
),

files AS (
    SELECT precedence, bool_or(starts AND NOT ends) OR bool_or(ends AND NOT starts) AS marks_ends
    FROM stops
    GROUP BY precedence
)

SELECT train_day
FROM stops
SEMI JOIN shared USING (train_day)
JOIN files USING (precedence)
GROUP BY train_day
HAVING count(DISTINCT station) = count(*)
    AND count(*) FILTER (starts AND NOT ends) <= 1
    AND count(*) FILTER (ends AND NOT starts) <= 1
    AND count(DISTINCT precedence) FILTER (NOT marks_ends) = count(*) FILTER (NOT marks_ends)
