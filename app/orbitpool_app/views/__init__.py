"""Small views. Each watches the state, draws one thing, and changes the state through its methods."""
