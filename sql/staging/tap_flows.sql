-- Riders by period, station and action, and by destination for an entry whose card's next tap is an exit. A tap that is
-- identical to the card's next one is a duplicate, and is listed separately under `repeated_card`.
--
-- Sorting every tap is the costliest work here, so each is first packed into one number that sorts as taps do:
-- its second, then a bit that puts exits before entries, then 20 bits for the station.
WITH places AS MATERIALIZED (
    SELECT station, row_number() OVER (ORDER BY station) AS place FROM (SELECT DISTINCT station FROM staged_taps)
),

taps AS (
    SELECT
        card,
        (epoch_us(time) // 1000000 << 21) | (CAST(action = 'entry' AS BIGINT) << 20) | place AS event,
        service_date,
        CAST(riders AS SMALLINT) AS riders
    FROM staged_taps ANTI JOIN taps_set_aside USING (file, row) JOIN places USING (station)
),

followed AS (
    SELECT *, lead(event) OVER (PARTITION BY card ORDER BY event) AS next_event FROM taps
),

totals AS (
    SELECT
        coalesce(service_date, DATE '1970-01-01' + CAST(((event >> 21) - $day_start_s) // 86400 AS INTEGER)) AS day,
        CAST((event >> 21) // $period_s AS INTEGER) AS period,
        CAST(event & 2097151 AS INTEGER) AS passage,
        CASE
            WHEN card IS NOT NULL AND event & ~next_event & 1048576 > 0
                AND (next_event >> 21) - (event >> 21) <= $max_journey_s
                THEN CAST(next_event & 1048575 AS INTEGER)
        END AS next_place,
        CASE WHEN next_event = event THEN card END AS repeated_card,
        sum(CAST(coalesce(riders, 1) AS DOUBLE)) AS riders
    FROM followed
    GROUP BY ALL
)

SELECT
    day AS service_date,
    CAST(period AS BIGINT) * $period_s - 86400 * (day - DATE '1970-01-01') AS period_start_s,
    period_start_s + $period_s AS period_end_s,
    passage & 1048576 > 0 AS enters,
    here.station,
    there.station AS destination,
    repeated_card,
    riders
FROM totals
JOIN places AS here ON here.place = passage & 1048575
LEFT JOIN places AS there ON there.place = next_place
