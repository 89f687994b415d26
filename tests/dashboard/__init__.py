"""A package, so that the browser, and the event loop that drives it, end with these tests."""
