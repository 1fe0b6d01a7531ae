"""What an experiment is written in: tasks, and the tables and figures that show their results."""
