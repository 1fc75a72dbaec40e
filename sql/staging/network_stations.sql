-- Each line's stations, numbered in order. A missing km is the sum of the `km_to_next` before it, if all are given.
SELECT * REPLACE (
    row_number() OVER along AS sequence,
    coalesce(km, CASE
        WHEN count(km_to_next) OVER (PARTITION BY line) = 0 THEN NULL
        WHEN count(*) FILTER (km_to_next IS NULL) OVER before = 0 THEN round(coalesce(sum(km_to_next) OVER before, 0), 6)
    END) AS km
)
FROM network_rows
WHERE reason IS NULL
WINDOW
    along AS (PARTITION BY line ORDER BY network_rows.sequence, place),
    before AS (along ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
