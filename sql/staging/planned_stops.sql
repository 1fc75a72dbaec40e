SELECT * FROM timetabled_stops WHERE reason IS NULL
