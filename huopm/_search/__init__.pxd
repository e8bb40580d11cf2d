# The parts of the compiled search, one structure to a file. They are inline functions, so that
# _core.pyx compiles them as one unit. docs/search.md shows how they fit together.
