"""Motions through a column of soil."""
