"""From a file or two columns to an exact report."""
