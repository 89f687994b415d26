"""The overhead of the service, in time (`speed`) and in `memory`."""
