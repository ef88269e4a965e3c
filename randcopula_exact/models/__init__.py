"""Stage 7: the four models, which join counting to laws and copulas."""
