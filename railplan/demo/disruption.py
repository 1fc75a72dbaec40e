"""The Line 4 blockage of Salehi, Khalaj and Jafari (2025), as a contingency plan at their two crowding weights."""

from railplan.demo.metro import LINE

SETTINGS = f"""\
# From the published case: headways of 150 to 600 s, a greatest delay of 2,100 s and a recovery time of 4,200 s,
# which are the defaults. The crossovers and spare units in data/network/{LINE}.csv are assumed, as are its
# distances and coordinates; the departure times in data/timetable/{LINE}.csv are generated. So is all
# of the line that crosses it, but for the names and the order of its stations.
[recovery]
turn_round_s = 180  # assumed
clearance_s = 60  # assumed
platform_capacity = 1500  # assumed
walk_s = 120  # assumed

[[recovery.disruption]]
line = "{LINE}"
from = "Ebn-e Sina"
to = "Ferdowsi"
start = "09:50"
end = "10:20"
crowding_weights = [0, 4200]
"""
