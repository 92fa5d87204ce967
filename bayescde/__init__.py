"""Extreme wave loads, the sea states that cause them, and contour safety, with credible intervals."""
