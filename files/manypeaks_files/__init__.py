"""Readers and writers of users' files: sheets and study files. Private to manypeaks."""
