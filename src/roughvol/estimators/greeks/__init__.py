"""The slopes of European prices."""
