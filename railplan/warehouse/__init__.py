"""Storage: table declarations, the working tables and their cache, the steps that write them, and plan versions."""
