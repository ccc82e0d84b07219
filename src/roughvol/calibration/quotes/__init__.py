"""The quotes that a fit uses, and what they say before any model is tried."""
