"""Files: getting at their content, reading tables out of it, and writing results safely."""
