"""What the commands share that replay a file of updates."""
