"""General numerical methods. Nothing here knows of microgrids."""
