"""Recorded values against what a relationship or a simulation predicts."""
