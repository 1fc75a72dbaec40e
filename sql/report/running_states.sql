-- Each block's three running-time states, averaged over the trains. Trains differ in speed, so each time is measured
-- from its own train's mean.
WITH own AS (
    SELECT *, run_s - sum(run_s * probability) OVER train_on_block AS excess_s
    FROM scenario_states
    WINDOW train_on_block AS (PARTITION BY line, direction, train, from_station)
),

states AS (
    SELECT
        line,
        direction,
        from_station,
        to_station,
        state,
        round(avg(excess_s), 1) AS excess_s,
        format('{:.1f} min, in {:.0f}% of runs', avg(run_s) / 60, 100 * avg(probability)) AS note
    FROM own
    GROUP BY ALL
)

SELECT
    states.line,
    states.direction,
    from_station,
    to_station,
    min(excess_s) FILTER (state = 'optimistic') AS optimistic_s,
    min(excess_s) FILTER (state = 'average') AS average_s,
    min(excess_s) FILTER (state = 'pessimistic') AS pessimistic_s,
    min(note) FILTER (state = 'optimistic') AS optimistic_note,
    min(note) FILTER (state = 'average') AS average_note,
    min(note) FILTER (state = 'pessimistic') AS pessimistic_note
FROM states
JOIN line_stations AS places ON (places.line, places.direction, station) = (states.line, states.direction, from_station)
GROUP BY states.line, states.direction, from_station, to_station
ORDER BY states.line, states.direction, min(position), to_station
