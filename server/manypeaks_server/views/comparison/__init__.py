"""A few trials side by side: the reply to GetComparison."""
