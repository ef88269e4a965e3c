"""For a symbolic k: moments as rational functions, derived by counting."""
