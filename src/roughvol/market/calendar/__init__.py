"""From dates and settlement times to maturities in years."""
