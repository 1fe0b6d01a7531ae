"""The policy that learns the book as it prices it, Section 3, and the bound that it minimises."""
