"""Exact laws of random discrete copulas."""
