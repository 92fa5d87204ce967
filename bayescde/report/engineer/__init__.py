"""The sections of `report.html`, for the engineer who signs."""
