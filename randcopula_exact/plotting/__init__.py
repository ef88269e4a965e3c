"""Stage 4: plain results to matplotlib axes. matplotlib is imported only for drawing."""
