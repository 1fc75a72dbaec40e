SELECT file, "row", "from" AS origin, "to" AS destination, services
FROM staged_itineraries
SEMI JOIN (FROM freight_rows WHERE kind = 'itineraries' AND reason IS NULL) USING (file, "row")
ORDER BY origin, destination, services, "row"
