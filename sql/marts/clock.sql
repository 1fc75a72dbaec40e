-- The body of the macro clock(seconds): a time of the service day as text.
-- A cast is ten times as quick as printf, but knows only the times of one day.
CASE
    WHEN seconds BETWEEN 0 AND 86399 THEN CAST(TIME '00:00' + to_seconds(seconds) AS VARCHAR)
    ELSE printf('%s%02d:%02d:%02d', if(seconds < 0, '-', ''), abs(seconds) // 3600, abs(seconds) // 60 % 60, abs(seconds) % 60)
END
