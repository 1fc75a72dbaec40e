"""What the analyses find, as values that can be stored."""

from typing import Literal

from railplan.models.solving.values import Value


class Limit(Value):
    kind: Literal["yard", "link", "train_length", "transit"]
    subject: str
    given: float
    used: float
    least: float
    """The lowest value at which a plan was found."""
    bound: float
    """No plan fits below this."""


class Variant(Value):
    variant: str
    objective: float
    bound: float
    daily_cost: float
    trains: int
    wagons_reclassified: int


class TransitCost(Value):
    origin: str
    destination: str
    max_hours: float
    least_hours: float
    free_hours: float | None = None
    saving: float | None = None
    """None where the budget did not reach the pair."""


class Arrivals(Value):
    """The trains of one service, at the yard where they end."""

    yard: str
    trains: int
    wagons: int


class TrainLength(Value):
    max_wagons: int
    trains: int | None = None
    """None where no plan was found."""
    fixed_cost: float | None = None
    wagon_cost: float | None = None
    delay_h: float | None = None
    arrivals: tuple[Arrivals, ...] = ()


class Analyses(Value):
    limits: tuple[Limit, ...]
    variants: tuple[Variant, ...]
    transit_costs: tuple[TransitCost, ...]
    train_lengths: tuple[TrainLength, ...]
    cut_short: bool
