"""Text as people and machines write it: encodings, numbers, units and times."""
