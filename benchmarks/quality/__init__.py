"""How many optima the default search finds for its evaluations, and what it costs to run."""
