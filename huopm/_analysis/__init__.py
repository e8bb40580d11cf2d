"""Figures about given patterns in given baskets."""
