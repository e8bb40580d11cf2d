"""The figures behind `Patterns.plot`, `Patterns.plot_shares` and `--plot`."""

__all__: list[str] = []
