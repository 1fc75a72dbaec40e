-- Riders by period, station and action; for an entry whose card's next tap is an exit, by destination too. A tap that
-- repeats the card's next is a duplicate, and keeps its file and row. Names travel as numbers, since sorting every tap
-- is the costliest work here.
WITH places AS MATERIALIZED (
    SELECT station, CAST(row_number() OVER (ORDER BY station) AS INTEGER) AS place
    FROM (SELECT DISTINCT station FROM staged_taps)
),

files AS (
    SELECT file, precedence FROM afc_files WHERE kind = 'taps'
),

taps AS (
    SELECT
        card,
        -- Time, then exit before entry, then station, in one number that sorts and compares as they do.
        (epoch_ms(time) // 1000 * 2 + CAST(action = 'entry' AS INTEGER)) * 1048576 + place AS event,
        -CAST(precedence AS BIGINT) * 4294967296 - row AS source,
        service_date,
        CAST(coalesce(riders, 1) AS SMALLINT) AS riders
    FROM staged_taps
    ANTI JOIN resent_taps USING (file, row)
    JOIN places USING (station)
    JOIN files USING (file)
),

followed AS (
    SELECT
        * EXCLUDE (card),
        if(card IS NULL, NULL, lead(event) OVER (PARTITION BY card ORDER BY event, source)) AS next_event
    FROM taps
),

unpacked AS (
    SELECT
        event >> 21 AS moment_s,
        coalesce(service_date, DATE '1970-01-01' + CAST((moment_s - $day_start_s) // 86400 AS INTEGER)) AS day,
        moment_s - 86400 * CAST(day - DATE '1970-01-01' AS BIGINT) AS time_s,
        event & 1048576 > 0 AS enters,
        event & 1048575 AS place,
        if(
            enters AND next_event & 1048576 = 0 AND (next_event >> 21) - moment_s <= $max_journey_s,
            next_event & 1048575,
            NULL
        ) AS next_place,
        CASE
            WHEN next_event = event THEN 'duplicate'
            WHEN time_s NOT BETWEEN -43200 AND 172800 THEN 'period_outside_day'
        END AS reason,
        if(reason IS NULL, NULL, -source) AS set_aside,
        riders
    FROM followed
),

totals AS (
    SELECT
        day,
        CAST(floor(time_s / $period_s) AS BIGINT) * $period_s AS period_start_s,
        enters,
        place,
        next_place,
        reason,
        set_aside,
        sum(riders) AS riders
    FROM unpacked
    GROUP BY ALL
)

SELECT
    day AS service_date,
    period_start_s,
    period_start_s + $period_s AS period_end_s,
    enters,
    here.station,
    there.station AS destination,
    CAST(riders AS DOUBLE) AS riders,
    reason,
    file,
    set_aside % 4294967296 AS row
FROM totals
JOIN places AS here USING (place)
LEFT JOIN places AS there ON there.place = next_place
LEFT JOIN files ON precedence = set_aside // 4294967296
