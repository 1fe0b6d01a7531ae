"""A book's YAML file and its tables."""
