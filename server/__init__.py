"""The outside: publishers, HTTP API, monitor, reports, configuration and command line."""
