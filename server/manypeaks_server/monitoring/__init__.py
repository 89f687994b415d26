"""The health of the service: metrics, the database probe, and stalls."""
