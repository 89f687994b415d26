"""Importing a sheet into a study, and exporting one. The formats are in `manypeaks_files.sheets`."""
