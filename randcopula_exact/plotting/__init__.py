"""Plain results to matplotlib axes. matplotlib is imported only for drawing."""
