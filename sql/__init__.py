"""One SELECT a file, in three layers: staging, derived and marts."""
