"""Stage 3, for a symbolic k: moments as rational functions, derived by counting."""
