-- Numbers the stops of each run: those of `merged_stops`, and the pieces of trains that only one file lists.
WITH kept AS (
    FROM merged_stops
    UNION ALL
    SELECT stop_id, piece, 0, stop_pieces.place, sequence
    FROM stop_pieces
    JOIN dated_stops USING (stop_id)
    ANTI JOIN shared_trains USING (train_day)
)

SELECT stop_id, run, row_number() OVER (PARTITION BY run ORDER BY sequence, first_precedence, place) AS stop_sequence
FROM kept
