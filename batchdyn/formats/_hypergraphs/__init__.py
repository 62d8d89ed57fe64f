"""The formats that hold a hypergraph, or an instance of set cover."""
