"""The commands, one module for each thing that they work on."""
