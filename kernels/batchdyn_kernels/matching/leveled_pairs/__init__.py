"""The leveled structure on a graph, whose edges lie in tables of neighbours."""
