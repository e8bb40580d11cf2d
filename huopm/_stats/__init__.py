"""What the features share: which baskets hold what, and the tests of chance and habit."""
