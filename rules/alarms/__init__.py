"""Alarm conditions and the life of an alarm."""
