"""Hourly load, weather and renewable output: from the user's files, or stand-ins."""
