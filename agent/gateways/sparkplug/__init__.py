"""Sparkplug B, as a listener that is no primary host."""
