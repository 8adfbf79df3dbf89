"""A plant with its sensors and faults, scenarios, and a simulated operator."""
