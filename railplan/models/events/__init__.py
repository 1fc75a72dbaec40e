"""Event-activity networks: timing trains whose order is fixed, where every rule bounds the difference of two times."""
