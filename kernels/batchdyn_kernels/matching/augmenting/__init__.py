"""The parallel search for augmenting paths. `search` is its top."""
