SELECT version_id, daily_saving, annual_saving, saving_pct, least_daily_saving FROM freight_what_if
