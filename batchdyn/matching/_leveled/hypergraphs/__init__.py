"""The leveled structure on a hypergraph, with tags by slot and lazy lists."""
