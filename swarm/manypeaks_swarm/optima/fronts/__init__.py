"""The reading of results that have several objectives."""
