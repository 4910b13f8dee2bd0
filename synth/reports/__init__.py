"""Figures of an ensemble, and a page that holds them all."""
