"""Sampling and the matching loop, written once for every device."""
