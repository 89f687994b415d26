"""The rules of the calls on a whole study."""
