"""What the logs teach about running times: least times, states, scenarios, and the test on unseen days."""
