"""What all problems share: checking input, labels, storage and the batch protocol."""
