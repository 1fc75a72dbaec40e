"""Counting work, so that a search stops at the same point on every machine."""

from railplan.models.sequence.fleet import Fleet
from railplan.models.sequence.paths import Sent
from railplan.models.solving.budget import Deadline

# Nominal seconds.
_POSITION_S = 4e-4
_PATH_STATION_S = 1.3e-8
_FRONT_SLOT_S = 3e-9
_ROW_S = 4e-7
_ROLL_OUT_STATION_S = 5e-9
_RIVAL_S = 4e-8


class Budget:
    def __init__(self, work_s: float, deadline: Deadline) -> None:
        self.work_s, self.spent_s, self.deadline = work_s, 0.0, deadline

    def spent(self) -> bool:
        return self.spent_s >= self.work_s or self.deadline.passed()

    def spend_on_sending(self, fleet: Fleet, sent: Sent) -> None:
        timing_s = sent.paths_timed * (len(fleet.stations) + 10) * _PATH_STATION_S
        self.spent_s += _POSITION_S + timing_s + sent.fronts.size * _FRONT_SLOT_S + len(sent.fronts) * _ROW_S

    def spend_on_judging(self, fleet: Fleet, trains_rolled_out: int, rivals: int) -> None:
        self.spent_s += trains_rolled_out * (len(fleet.stations) + 10) * _ROLL_OUT_STATION_S + rivals * _RIVAL_S


def ideal_send_s(fleet: Fleet, slots: int) -> float:
    """The work of one request to ``send_ideally``."""
    return (len(fleet.stations) + 10) * (2 + len(fleet.windows) / 4) * _PATH_STATION_S + slots * _FRONT_SLOT_S
