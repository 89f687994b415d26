"""Models of a few results. They fit and predict, and know nothing of searching."""
