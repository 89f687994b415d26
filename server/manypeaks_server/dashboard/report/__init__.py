"""A study's report, in one file.

The command line writes it too, from any server. So it reads a study only through the calls of the contract,
and imports nothing else of the server.
"""
