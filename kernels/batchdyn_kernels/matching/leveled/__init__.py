"""The steps of the leveled matching algorithm."""
