-- The body of the macro clock(seconds): a time of the service day as text.
printf('%s%02d:%02d:%02d', if(seconds < 0, '-', ''), abs(seconds) // 3600, abs(seconds) // 60 % 60, abs(seconds) % 60)
