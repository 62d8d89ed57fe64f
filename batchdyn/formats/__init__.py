"""Readers for the files that the command line takes."""
