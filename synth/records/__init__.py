"""Recorded motions: reading, processing, selecting and matching."""
