"""The one way in which records are made: `run.run` takes a recipe through an executor into a sink.

It knows blocks of records, and nothing of earthquakes.
"""
