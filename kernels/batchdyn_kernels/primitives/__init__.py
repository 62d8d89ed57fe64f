"""The parallel building blocks. No result depends on the number of threads."""
