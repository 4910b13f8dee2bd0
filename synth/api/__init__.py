"""The public functions. Each that makes an ensemble builds a recipe, and runs it."""
