"""Tables of pump data: curves and suction tests."""
