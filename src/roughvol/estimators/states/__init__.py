"""One maturity's smile in many states of a model, from the prices of a few of them."""
