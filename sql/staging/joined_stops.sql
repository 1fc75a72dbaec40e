-- Joins each arrival to the train's next departure from that station, whichever file and row hold it. A train's events
-- then count as one file's. Where they came from several, their rows say nothing about their order.
WITH events AS (
    SELECT * REPLACE (
        max(precedence) OVER whole_train AS precedence,
        if(min(precedence) OVER whole_train = max(precedence) OVER whole_train, place, NULL) AS place
    )
    FROM given_events
    WHERE reason IS NULL
    WINDOW whole_train AS (PARTITION BY named_train)
),

-- A calendar date may change while the train stands.
candidates AS (
    SELECT *, service_date AS arrival_date, 0 AS later_s FROM events WHERE event = 'departure'
    UNION ALL
    SELECT *, service_date - 1, 86400 FROM events WHERE event = 'departure' AND time_s < 10800 AND service_date IS NOT NULL
),

pairs AS (
    SELECT
        arrival.event_id AS arrival_id,
        departure.event_id AS departure_id,
        later_s,
        departure.time_s + later_s - arrival.time_s AS dwell_s,
        (dwell_s + 86400 + 180) % 86400 - 180 AS clock_dwell_s,
        -- Of two departures at the same time of day, that of the arrival's own date is preferred.
        (abs(clock_dwell_s), later_s, arrival_id, departure_id) AS distance
    FROM events AS arrival
    JOIN candidates AS departure
        ON (arrival.named_train, arrival.station) = (departure.named_train, departure.station)
        AND arrival.service_date IS NOT DISTINCT FROM arrival_date
    WHERE arrival.event = 'arrival'
        AND if(later_s = 0, coalesce(clock_dwell_s < 21600, true), dwell_s BETWEEN 0 AND 10800)
        AND (later_s > 0 OR NOT arrival.plan_dated OR coalesce(dwell_s = clock_dwell_s, true))
    QUALIFY row_number() OVER (PARTITION BY arrival_id ORDER BY distance) = 1
        AND row_number() OVER (PARTITION BY departure_id ORDER BY distance) = 1
),

joined AS (
    SELECT arrival.* REPLACE (
        coalesce(arrival.train_class, departure.train_class) AS train_class,
        coalesce(arrival.unit, departure.unit) AS unit,
        coalesce(arrival.sequence, departure.sequence) AS sequence,
        departure.planned_departure + later_s AS planned_departure,
        departure.actual_departure + later_s AS actual_departure,
        departure.planned_departure_offset AS planned_departure_offset,
        departure.actual_departure_offset AS actual_departure_offset,
        arrival.plan_dated OR departure.plan_dated AS plan_dated,
        arrival.actual_dated OR departure.actual_dated AS actual_dated,
        least(arrival.passes, departure.passes) AS passes,
        arrival.cancelled OR departure.cancelled AS cancelled
    )
    FROM pairs
    JOIN events AS arrival ON arrival.event_id = arrival_id
    JOIN events AS departure ON departure.event_id = departure_id
    UNION ALL
    FROM events
    WHERE event_id NOT IN (SELECT unnest([arrival_id, departure_id]) FROM pairs)
)

SELECT * EXCLUDE (event_id, named_train, time_s, actual_s, reason) FROM joined
UNION ALL
FROM given_stops WHERE rowid NOT IN (SELECT event_id FROM given_events)
