"""The demo's prayer rules. The margins and limits are assumed."""

SETTINGS = """\
[prayer]
# Windows common to the Nowruz fortnight of 1404. The length limits are assumed.
valid_from = "2025-03-21"
valid_to = "2025-04-03"
longest_s = { noon = 14400, evening = 14400 }
"""
