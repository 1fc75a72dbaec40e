"""Settings of freight train formation."""

from typing import Annotated, Literal

from pydantic import Field

from railplan.settings.general import SolverSection

_Cost = Annotated[float, Field(ge=0, le=1e12)]
_Length = Annotated[int, Field(gt=0, le=10_000)]


class FreightSettings(SolverSection):
    """Freight train formation. Costs are in any one currency; their defaults are assumed, so set your own."""

    name: str = Field("freight", min_length=1, description="The network's name, which is the `line` of its versions")
    currency: str = Field("cost units", description="The name of the currency, for reports")
    costs: Literal["all", "no_yard_cost", "no_fixed_cost"] = Field(
        "all", description="The costs to minimise: `all`, `no_yard_cost` or `no_fixed_cost`"
    )
    wagon_km_cost: _Cost = Field(20, description="Cost of hauling a wagon one km")
    wagon_hour_cost: _Cost = Field(
        10_000, description="Cost of delaying a wagon an hour, for the economic train length"
    )
    train_start_cost: _Cost = Field(100_000, description="Cost of forming a train, however far it runs")
    crew_hour_cost: _Cost = Field(16_680, description="Crew cost of a train for each hour of running")
    fuel_km_cost: _Cost = Field(481, description="Fuel cost of a train for each km")
    maintenance_km_cost: _Cost = Field(1340, description="Maintenance cost of a train for each km")
    yard_wagon_cost: _Cost = Field(4000, description="Cost of handling a wagon, where the yard's row gives none")
    yard_hours: float = Field(
        6, ge=0, description="Hours that a wagon takes to change trains, where the yard's row gives none"
    )
    kmh: float = Field(40, gt=0, description="Mean speed, where the link's row gives none")
    max_wagons: _Length = Field(30, description="Maximum wagons in a train, where the service's row gives none")
    payload: float | None = Field(
        None, gt=0, description="Tonnes in a wagon, where the demand's row gives none", examples=[55]
    )
    demand_days: float = Field(1, gt=0, description="How many days the demand figures cover: 365 for annual figures")
    return_empties: bool = Field(False, description="Send empty wagons back to the yards that load them")
    routes: int = Field(2, ge=1, le=10, description="Maximum routes between two yards to generate services for")
    max_detour_pct: float = Field(
        50, ge=0, description="How much longer than the shortest route a generated one may be"
    )
    sort_train_min: float = Field(
        0, ge=0, le=1440, description="Minutes to sort an arriving train of any length, for the economic train length"
    )
    sort_wagon_min: float = Field(0, ge=0, le=1440, description="Minutes more for each of its wagons")
    sorting_tracks: dict[str, _Length] = Field(
        {}, description="How many trains a yard sorts at once, where it is more than one", examples=[{"Tehran": 2}]
    )
    analysis_effort: float = Field(15, ge=0, description="Work budget of all the analyses together; 0 leaves them out")
    train_lengths: tuple[_Length, ...] = Field(
        (), description="Train lengths to compare; by default from half to twice today's", examples=[[27, 37, 47]]
    )
