"""Historian exports, read into timed samples of the station's signals."""
