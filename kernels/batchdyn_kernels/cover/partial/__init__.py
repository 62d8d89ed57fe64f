"""Covering a part of the elements: so many of them cheaply, or most within a budget."""
