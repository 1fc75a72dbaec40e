"""What readers get: the published versions and tables, the exports, and the report."""
