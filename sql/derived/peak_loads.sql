-- Loads are by period of entry, so the period in which service starts or ends can look fuller than any train is. Such a
-- period is the peak only if it is also among the busiest.
WITH ranked AS (
    SELECT
        *,
        passengers * 3600 / (period_end_s - period_start_s) AS hourly,
        served_in_part AND hourly < max(hourly) OVER (PARTITION BY line, direction, day_kind) / 2 AS misleading
    FROM loaded_sections
)

FROM ranked
QUALIFY row_number() OVER (
    PARTITION BY line, direction, day_kind
    ORDER BY misleading, load_pct DESC NULLS LAST, hourly DESC, period_start_s, from_station, to_station
) = 1
