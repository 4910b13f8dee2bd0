"""Where a record starts from: a draw, a simulated earthquake or a recording."""
