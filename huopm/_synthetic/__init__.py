"""Seeded generators of synthetic baskets. `huopm.datasets` is their public face."""
