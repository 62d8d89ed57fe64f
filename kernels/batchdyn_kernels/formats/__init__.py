"""Kernels that read text and prepare streams of updates."""
