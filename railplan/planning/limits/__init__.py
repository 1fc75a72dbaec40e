"""The planner's table of limits: which trains its rows name, and what it asks of each."""
