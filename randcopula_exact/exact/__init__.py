"""Stage 1: numbers coming in and going out, errors, limits and progress."""
