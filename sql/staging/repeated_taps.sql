-- The file rows of the duplicate taps that `tap_flows` found. The first of each set is kept.
SELECT file, row, concat_ws(', ', time, station) AS detail
FROM staged_taps
SEMI JOIN (FROM tap_flows WHERE repeated_card IS NOT NULL) ON card = repeated_card
ANTI JOIN taps_set_aside USING (file, row)
JOIN (SELECT file, precedence FROM afc_files WHERE kind = 'taps') USING (file)
QUALIFY row_number() OVER (PARTITION BY card, epoch_us(time) // 1000000, station, action ORDER BY precedence, row) > 1
