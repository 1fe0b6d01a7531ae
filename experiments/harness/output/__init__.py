"""Stage 4: showing a result in the terminal, in files and in MLflow."""
