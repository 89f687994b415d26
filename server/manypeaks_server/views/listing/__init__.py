"""The reply to ListTrials: which trials, in what order, and their pages."""
