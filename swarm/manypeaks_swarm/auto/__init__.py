"""The default search. docs/auto.md explains how its parts fit together."""
