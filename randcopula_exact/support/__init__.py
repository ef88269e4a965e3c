"""Errors, limits, progress, files, start-up and random generators. No mathematics."""
