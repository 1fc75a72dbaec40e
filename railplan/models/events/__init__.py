"""Event-activity networks: timing trains whose order is fixed, where every rule bounds the difference of two times.

``network`` holds the rules, and ``feasibility`` finds times that keep them. ``linear`` minimises a linear cost, and
``timing`` minimises journey time plus expected delay, in whole seconds or on a ``grid``.
Nothing here knows of stations, blocks or directions.
"""
