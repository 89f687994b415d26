"""A study as people look at it. The plots are defined here, for the dashboard, the report and Python."""
