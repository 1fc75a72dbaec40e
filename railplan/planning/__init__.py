"""From tables to models and back: build a problem from tables, solve it, and propose the plan as a version."""
