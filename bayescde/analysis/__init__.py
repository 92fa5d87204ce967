"""Running every stage, and the results as a whole."""
