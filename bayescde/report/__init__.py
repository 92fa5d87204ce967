"""Figures and HTML pages. Nothing else in the package draws."""
