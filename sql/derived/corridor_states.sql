-- The prepared states of one corridor's trains. Trains and stations are numbered from 0, in their order.
SELECT measure, list_position($trains, train) - 1 AS train, position - 1 AS station, band, seconds, probability
FROM states
WHERE list_contains($trains, train)
