SELECT *
FROM staged_yards
SEMI JOIN (FROM freight_rows WHERE kind = 'yards' AND reason IS NULL) USING (file, "row")
ORDER BY yard, "row"
