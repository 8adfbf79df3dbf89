"""Physics in SI units. Knows no file, clock or topic."""
