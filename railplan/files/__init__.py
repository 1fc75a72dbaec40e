"""Writing files safely, and naming content by its digest."""
