"""Cavitation, mechanical faults and lost flow, told apart by their evidence."""
