-- The rows that hold one event each, of trains that have more than one kind. Of an event's copies, the last counts.
WITH events AS (
    SELECT
        rowid AS event_id,
        *,
        hash(day_kind, train, line) AS named_train,
        coalesce(planned_arrival, planned_departure, actual_arrival, actual_departure) AS time_s,
        coalesce(actual_arrival, actual_departure) AS actual_s
    FROM given_stops
    WHERE event IS NOT NULL
    QUALIFY min(event) OVER (PARTITION BY named_train) <> max(event) OVER (PARTITION BY named_train)
)

SELECT
    *,
    CASE
        WHEN row_number() OVER copies = 1 THEN NULL
        WHEN actual_s IS NOT DISTINCT FROM first_value(actual_s) OVER copies THEN 'duplicate_row'
        ELSE 'superseded'
    END AS reason
FROM events
WINDOW copies AS (PARTITION BY named_train, service_date, station, event, time_s ORDER BY precedence DESC, "row" DESC)
