"""The report: one page that opens offline, made from what is published and nothing else."""
