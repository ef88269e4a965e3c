"""Deciding claims: reading them, proving or refuting them, and the verdict."""
