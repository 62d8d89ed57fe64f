"""The kernels of the weighted matchings."""
