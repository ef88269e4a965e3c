"""Numbers in and out: reading them, printable results, floating point, balls and digits."""
