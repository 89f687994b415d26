"""From a sheet's bytes to a study's results: `planning` says what each row means, and `storing` sends it.

The service is reached only through the `call` that is handed in, so the client and the dashboard share this.
"""
