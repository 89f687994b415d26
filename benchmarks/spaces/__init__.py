"""Spaces that are not boxes: rules, starts, plates and libraries."""
