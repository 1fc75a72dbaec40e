-- Merges pieces (one file's rows of one run) into runs, with later files correcting and completing earlier ones. A
-- later piece that has both end stations of an earlier one replaces it; otherwise it replaces only the stops that it
-- lists.
WITH stops AS (
    SELECT stop_id, piece, stop_pieces.place, precedence, train_day, station, sequence, time_s,
        coalesce(actual_arrival, actual_departure) AS actual_s
    FROM stop_pieces
    JOIN dated_stops USING (stop_id)
    SEMI JOIN shared_trains USING (train_day)
),

pieces AS (
    SELECT
        piece, train_day, precedence,
        min(sequence) AS first_sequence,
        max(sequence) AS last_sequence,
        [arg_min(station, (sequence, place)), arg_max(station, (sequence, place))] AS ends,
        list(station) AS stations,
        count(*) OVER (PARTITION BY train_day, precedence) = 1 AS is_only_one
    FROM stops
    GROUP BY piece, train_day, precedence
),

shared_stations AS (
    SELECT
        earlier.piece AS earlier_piece,
        later.piece AS later_piece,
        min(43200 - abs(43200 - abs(earlier.time_s - later.time_s) % 86400)) AS apart_s,
        bool_or(earlier.actual_s = later.actual_s) AS same_actual,
        covar_pop(earlier.time_s, later.time_s) < 0
            AND covar_pop(coalesce(earlier.sequence, earlier.place), coalesce(later.sequence, later.place)) < 0 AS opposed
    FROM stops AS earlier
    JOIN stops AS later USING (train_day, station)
    WHERE earlier.precedence < later.precedence
    GROUP BY ALL
),

-- Two pieces are one run if they are at the same station at about the same time, or if their sequence numbers follow
-- on. Pieces in opposite directions never are, since each direction may number its trains from 1.
links AS (
    SELECT
        earlier.piece,
        arg_max(later.piece, (later.precedence, -apart_s)) AS later_piece,
        bool_or(list_has_all(later.stations, earlier.ends)) AS is_replaced
    FROM pieces AS earlier
    JOIN pieces AS later ON earlier.train_day = later.train_day AND earlier.precedence < later.precedence
    LEFT JOIN shared_stations ON earlier_piece = earlier.piece AND shared_stations.later_piece = later.piece
    WHERE CASE
        WHEN opposed THEN false
        WHEN NOT (earlier.is_only_one AND later.is_only_one) THEN apart_s = 0 OR same_actual
        WHEN earlier_piece IS NOT NULL THEN coalesce(apart_s <= 1800, true) OR same_actual
        ELSE earlier.last_sequence < later.first_sequence OR later.last_sequence < earlier.first_sequence
    END
    GROUP BY earlier.piece
),

linked AS (
    SELECT stops.*, coalesce(onward.later_piece, links.later_piece, stops.piece) AS run
    FROM stops
    LEFT JOIN links ON stops.piece = links.piece
    LEFT JOIN links AS onward ON links.later_piece = onward.piece
    WHERE links.is_replaced IS NOT TRUE
)

SELECT
    stop_id,
    run,
    min(precedence) OVER same_station AS first_precedence,
    if(precedence = first_precedence, place, arg_min(place, precedence) OVER same_station) AS place,
    coalesce(sequence, min(sequence) OVER same_station) AS sequence
FROM linked
WINDOW same_station AS (PARTITION BY run, station)
QUALIFY precedence = max(precedence) OVER same_station
