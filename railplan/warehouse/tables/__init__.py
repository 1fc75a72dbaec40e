"""The table declarations, one module for each group of assets."""
