-- Splits each file's rows for one train and day into pieces, one for each run. Of duplicate rows, the last is kept.
WITH stops AS NOT MATERIALIZED (
    SELECT *, hash(precedence, train_day) AS listed_train, if(sequence IS NULL, hash(station), hash(sequence)) AS stop
    FROM dated_stops
),

-- Nearly always no stop recurs and no row follows a terminus, so the rows are one piece as they stand.
unclear AS (
    SELECT listed_train
    FROM stops
    GROUP BY listed_train
    HAVING list_unique(list(stop)) < count(*) OR min(place) FILTER (ends) < max(place) FILTER (starts)
),

copies AS (
    SELECT
        stop_id, precedence, train_day, sequence, time_s, starts, ends, stop,
        min(stops.place) OVER same_stop AS place,
        stop_id = arg_max(stop_id, "row") OVER same_stop AS is_last_copy
    FROM stops
    SEMI JOIN unclear USING (listed_train)
    WINDOW same_stop AS (
        PARTITION BY hash(precedence, train_day, station, sequence, planned_arrival, planned_departure, time_s)
    )
),

-- Without a sequence column, a departure from an origin after an arrival at a terminus starts a new run.
run_starts AS (
    SELECT
        *,
        sequence IS NULL AND starts AND lag(ends) OVER (PARTITION BY precedence, train_day ORDER BY place) AS starts_run
    FROM copies
    WHERE is_last_copy
),

legs AS (
    SELECT
        *,
        hash(precedence, train_day, count(*) FILTER (starts_run) OVER (PARTITION BY precedence, train_day ORDER BY place)) AS leg
    FROM run_starts
),

revisiting AS (
    SELECT
        *,
        lag(stop) OVER along AS came_from,
        lead(stop) OVER along AS goes_to,
        stop = first(stop) OVER along AND came_from IS NOT NULL AND goes_to IS NOT NULL AS restarts,
        (lead(time_s) OVER along - time_s + 86400) % 86400 AS step_s
    FROM legs
    WHERE leg IN (SELECT leg FROM legs GROUP BY leg, stop HAVING count(*) > 1)
    WINDOW along AS (PARTITION BY leg ORDER BY place)
),

-- One run may come to a station twice, as when it reverses. It then takes no section twice in the same direction.
single_runs AS (
    SELECT leg
    FROM revisiting
    GROUP BY leg
    HAVING count(sequence) = 0 AND count(DISTINCT (stop, goes_to)) = count(*) AND NOT bool_or(stop = goes_to) AND (
        count(*) FILTER (starts) = 1 AND count(*) FILTER (ends) = 1 AND max(step_s) < 6 * 3600
        OR bool_or(came_from = goes_to) AND NOT bool_or(starts OR restarts) AND max(step_s) < 3600
    )
),

repeating AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY leg, stop ORDER BY place) AS visit,
        row_number() OVER (PARTITION BY leg, stop ORDER BY time_s, place) AS visit_by_time
    FROM revisiting
    ANTI JOIN single_runs USING (leg)
),

-- When a stop is repeated, assume that the runs are listed one after another ...
consecutive AS (
    SELECT *, max(visit) OVER (PARTITION BY leg ORDER BY place) AS lap FROM repeating
),

-- ... unless that leaves a stop twice in one run, or its sequence out of order: then their rows are interleaved.
judged AS (
    SELECT
        *,
        count(*) OVER (PARTITION BY leg, lap, stop) > 1
            OR sequence < lag(sequence) OVER (PARTITION BY leg, lap ORDER BY place) AS is_mixed,
        sequence IS NULL AND count(*) OVER (PARTITION BY leg, lap) = 1 AS closes_loop
    FROM consecutive
),

split_runs AS (
    SELECT
        stop_id,
        CASE
            WHEN bool_or(is_mixed) OVER (PARTITION BY leg) THEN if(sequence IS NULL, visit, visit_by_time)
            WHEN closes_loop THEN greatest(lap - 1, 1)
            ELSE lap
        END AS part
    FROM judged
)

SELECT stop_id, place, hash(leg, part) AS piece
FROM legs
LEFT JOIN split_runs USING (stop_id)
UNION ALL
SELECT stop_id, place, listed_train
FROM stops
ANTI JOIN unclear USING (listed_train)
