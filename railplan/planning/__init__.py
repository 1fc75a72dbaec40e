"""The seam between tables and models: build a problem from tables, solve it, and propose the plan as a version."""
