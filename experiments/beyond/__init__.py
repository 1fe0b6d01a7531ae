"""Our own studies, which have no published numbers."""
