"""The forms of a table of scenarios: wide, long, or a matrix with a column a date."""
