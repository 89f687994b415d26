"""The dashboard: static pages that use the public HTTP API."""
