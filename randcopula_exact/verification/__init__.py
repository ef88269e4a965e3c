"""Stage 8: deciding claims, and the catalogue of the paper's statements."""
