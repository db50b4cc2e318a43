"""Two phases in equilibrium: the equations, Newton's method on them, and its starts."""
