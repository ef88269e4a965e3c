"""The models, which join counting to laws and copulas."""
