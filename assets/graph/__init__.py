"""Dagster's assets and checks: the steps' tables, the sources before them, and the publication after them."""

import warnings

import dagster as dg

warnings.filterwarnings("ignore", r"\w+ `(data_version|backfill_policy|multi_observable_source_asset)`", dg.BetaWarning)
warnings.filterwarnings("ignore", "Class `ObserveResult`", dg.BetaWarning)
