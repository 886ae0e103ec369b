"""What a user would otherwise do by hand: fill down, look up, filter, compute, build a date."""
