"""The rules of the calls on trials."""
