"""From a table and its plan to lines. It guesses nothing."""
