"""How edges are laid out in arrays."""
