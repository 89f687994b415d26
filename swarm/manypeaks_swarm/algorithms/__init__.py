"""The published algorithms, one in each file."""
