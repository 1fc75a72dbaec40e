"""Tables and versions: declaring them, building them aside, and publishing them whole."""
