"""Recovery plans for disruptions on a metro line."""
