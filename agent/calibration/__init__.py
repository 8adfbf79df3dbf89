"""Fitting a station file to the history of its station."""
