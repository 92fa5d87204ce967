"""The sections of the report, each of which writes itself onto a `Document`."""
