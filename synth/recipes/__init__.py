"""The job, its defaults, and the compiler that turns it into a recipe for the engine."""
