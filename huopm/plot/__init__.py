"""What goes on the axes of each plot. `huopm.plot` makes the figures."""
