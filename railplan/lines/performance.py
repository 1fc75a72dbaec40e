"""Adds up how the logged runs kept to their plans. Each period is summed once, so a new day costs only its own."""

from railplan.warehouse import database
from railplan.warehouse.periods import Periods
from railplan.warehouse.workspace import Workspace

_ROUNDING_S = 60


def add_up(work: Workspace) -> None:
    database.define_clock(work.db)
    for name in ("dim_train", "train_keys", "train_calls"):
        work.prepare(f"marts/{name}")
    periods = Periods(work, "observed_stops")
    periods.prepare(
        *("marts/fact_punctuality", "derived/period_punctuality"),
        using=["train_keys", "train_calls"],
        punctual_within_s=work.settings.robust.punctual_within_s,
    )
    periods.prepare("derived/period_losses", rounding_s=_ROUNDING_S)
    work.build("derived/punctuality_totals")
    work.build("derived/time_losses")
