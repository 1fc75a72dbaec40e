-- The trains that several files list for the same day.
SELECT train_day FROM dated_stops GROUP BY train_day HAVING min(precedence) < max(precedence)
