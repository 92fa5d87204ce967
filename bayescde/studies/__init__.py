"""Studies that analyse many records: coverage, hold-out, sensitivity and sites."""
