SELECT *
FROM staged_services
SEMI JOIN (FROM freight_rows WHERE kind = 'services' AND reason IS NULL) USING (file, "row")
ORDER BY service, "row"
