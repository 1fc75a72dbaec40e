"""Each module turns published tables into the sections of one subject."""
