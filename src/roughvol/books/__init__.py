"""Lists of options and positions: reading them, and pricing them into one table."""
