SELECT * EXCLUDE (not_rail) FROM performed_stops WHERE NOT not_rail
