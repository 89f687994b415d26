"""The driver that turns one step of a paper's algorithm into a `Search`, and what it remembers."""
