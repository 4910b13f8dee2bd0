"""Quantities of any motion, on the device that holds it."""
