"""A dashboard on the published tables, for Apache Superset."""
