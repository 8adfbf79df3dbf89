"""Scenario files, and the simulator's ways out: a broker and a CSV file."""
