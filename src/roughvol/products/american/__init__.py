"""Early exercise: the payoff, the state and the basis, the rule learnt from them, and its price."""
