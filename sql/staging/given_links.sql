-- The freight links that are used. A proposed link without a proposal name is named after its two yards.
SELECT
    file, "row", "from" AS from_yard, "to" AS to_yard, km, kmh, train_pairs,
    coalesce(proposal, if(proposed, "from" || ' - ' || "to", NULL)) AS proposal
FROM staged_links
SEMI JOIN (FROM freight_rows WHERE kind = 'links' AND reason IS NULL) USING (file, "row")
ORDER BY from_yard, to_yard, proposal, "row"
