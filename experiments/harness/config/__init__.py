"""Stage 1: from config files and a command's overrides to a checked job."""
