"""All that touches the world: command line, files, MQTT, journal, metrics and HTTP."""
