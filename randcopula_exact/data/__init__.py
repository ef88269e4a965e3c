"""Stage 8: from a file or two columns to an exact report."""
