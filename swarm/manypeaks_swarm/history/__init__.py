"""The evaluated points, their noise, and the scale of their values."""
