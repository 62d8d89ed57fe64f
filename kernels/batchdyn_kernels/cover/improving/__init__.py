"""The search for cheaper covers and higher bounds, on an instance that does not change."""
