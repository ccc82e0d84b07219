"""Settings in, tidy DataFrame out."""
