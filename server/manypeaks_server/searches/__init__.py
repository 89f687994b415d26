"""A study's search: its journal, its checkpoint and its copy in memory."""
