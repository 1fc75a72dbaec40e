"""How people write times, dates, numbers, names and kinds of day."""
