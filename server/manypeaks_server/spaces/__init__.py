"""From the stored description of a study's space to the `Space` that a search works in."""
