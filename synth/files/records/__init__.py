"""Readers of recorded motions."""
