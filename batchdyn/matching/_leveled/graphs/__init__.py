"""The leveled structure on a graph, in the tables of neighbours of its store."""
