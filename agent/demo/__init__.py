"""`pumpwatch demo`: a broker, a simulated station, the agent and its console, with nothing to set up."""
