"""From lines to baskets: products and profits, levels, groups, and what is left out."""
