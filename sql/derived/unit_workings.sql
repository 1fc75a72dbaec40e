-- Each of today's trains that the log gives a unit, with the train that its unit works next on at least half of its
-- latest $recent_days such days, if there is one. Which unit it is may change every day.
WITH workings AS (
    SELECT
        run_id,
        any_value(service_date) AS service_date,
        min(unit) AS unit,
        min(coalesce(planned_departure_s, planned_arrival_s)) AS leaves_s
    FROM logged_stops
    WHERE unit IS NOT NULL
    GROUP BY run_id
),

turns AS (
    SELECT
        [line, day_kind, train] AS train_key,
        lead(if(train IS NULL, NULL, train_key)) OVER (PARTITION BY service_date, unit ORDER BY leaves_s, run_id) AS next_key,
        service_date
    FROM workings
    LEFT JOIN placed_runs USING (run_id)
    QUALIFY train IS NOT NULL
),

recent AS (
    FROM turns QUALIFY dense_rank() OVER (PARTITION BY train_key ORDER BY service_date DESC) <= $recent_days
)

SELECT train_key, if(2 * count(*) >= sum(count(*)) OVER (PARTITION BY train_key), next_key, NULL) AS usual_key
FROM recent
GROUP BY train_key, next_key
QUALIFY row_number() OVER (PARTITION BY train_key ORDER BY count(*) DESC, next_key IS NULL, max(service_date) DESC) = 1
ORDER BY count(*) DESC, train_key
