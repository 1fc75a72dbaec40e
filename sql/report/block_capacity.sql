SELECT
    blocks.*,
    lines.trains AS line_trains,
    lines.consumption_pct AS line_consumption_pct
FROM block_capacity AS blocks JOIN line_capacity AS lines USING (line, direction, day_kind)
ORDER BY line, direction, day_kind, position
