"""What the default search finds with several objectives: the front, and every family that reaches it."""
