"""All that is about arXiv:2603.13953 alone: its statements, their oracles, and its figures."""
