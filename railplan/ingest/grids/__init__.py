"""Timetables with a time for each train and station: stations down and trains across, or the other way round."""
