"""From whatever a gateway publishes to the core's events."""
