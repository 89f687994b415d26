"""Sheets: the CSV, xlsx and JSON Lines files that people fill in, import and export."""
