"""From fare gates to origin-destination (OD) demand."""
