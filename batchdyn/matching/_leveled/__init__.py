"""The leveled algorithm. `algorithm` is the paper; the other files are its bookkeeping."""
