"""Stage 3: comparing each number with the published one, and with our own baseline."""
