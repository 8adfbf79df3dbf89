"""What is not measured, what the station file has wrong, and where the level is going."""
