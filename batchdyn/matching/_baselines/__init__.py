"""The known algorithms, to compare with. All but `recompute` take one update at a time."""
