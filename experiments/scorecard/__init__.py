"""The scorecard of all reports, from their result.json files."""
