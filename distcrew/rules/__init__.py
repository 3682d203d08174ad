"""Work rules and pay: each declared once, with its keys, its check and its terms for the solver."""
