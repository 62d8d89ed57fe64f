"""Set cover. An element is an edge of an `Incidence`, and its sets are that edge's vertices."""
