"""Trains that can affect each other: their timetable today as a network problem, and their joint plans."""
