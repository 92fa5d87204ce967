"""The sections of `diagnostics.html`, for whoever checks the statistics."""
