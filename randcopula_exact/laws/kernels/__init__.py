"""What stands behind each law. Users hold a `Law`; the package passes its kernel around."""
