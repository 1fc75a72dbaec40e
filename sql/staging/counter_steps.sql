-- Each counter's change between consecutive readings. A drop to less than half the previous reading is a reset, unless
-- the counter keeps counting down.
WITH readings AS (
    UNPIVOT (FROM counter_readings WHERE reason IS NULL)
    ON entry_counter AS 'entry', exit_counter AS 'exit' INTO NAME action VALUE reading
),

steps AS (
    SELECT
        *,
        lag(read_at) OVER counter AS since,
        lag(reading) OVER counter AS previous_reading,
        reading - previous_reading AS step,
        lag(reading) OVER counter - lag(reading, 2) OVER counter AS step_before,
        lead(reading) OVER counter - reading AS step_after,
        epoch(read_at - since) / 3600 AS elapsed_h
    FROM readings
    WINDOW counter AS (PARTITION BY station, gate, action ORDER BY read_at)
)

SELECT
    *,
    step < 0 AND (reading >= -step OR step_after < 0 OR (step_before < 0 AND coalesce(step_after, 0) = 0)) IS TRUE
        AS falling,
    CASE
        WHEN elapsed_h > $max_gap_h THEN 'gap'
        WHEN step < 0 AND NOT falling THEN 'reset'
        -- Audit readings come seconds after regular ones, so the rate is taken over at least 15 minutes.
        WHEN abs(step) > $max_rate * greatest(elapsed_h, 0.25) THEN 'jump'
        WHEN falling THEN 'counts_down'
    END AS fault,
    if(fault IN ('gap', 'reset', 'jump'), NULL, abs(step)) AS passengers
FROM steps
WHERE since IS NOT NULL
