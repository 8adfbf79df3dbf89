"""Switching plans, each proved on the transient model."""
