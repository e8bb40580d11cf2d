"""From baskets and a query to patterns: the integer problem, and the back end that solves it."""
