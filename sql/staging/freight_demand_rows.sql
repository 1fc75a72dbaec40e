-- The cells of a matrix share a row number, so the join includes the origin and destination.
SELECT * RENAME ("from" AS origin, "to" AS destination)
FROM staged_freight_demand AS demand
SEMI JOIN (FROM freight_rows WHERE kind IN ('demand', 'limits') AND reason IS NULL) AS used
    ON (demand.file, demand."row") = (used.file, used."row")
    AND concat("from", ' to ', "to", ', ' || commodity) = subject
