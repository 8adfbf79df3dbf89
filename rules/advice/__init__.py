"""Live advice: requests, following a plan, and switching that nobody announced."""
