"""Cornell's (1968) probabilistic hazard analysis, as Donovan and Mohraz and Sadek describe it."""
