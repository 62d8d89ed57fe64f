"""The papers' algorithms that take one update at a time. Each has `insert` and `delete`."""
