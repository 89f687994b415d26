"""Sheets: the CSV, xlsx, ods and JSON Lines files that people fill in, import and export."""
