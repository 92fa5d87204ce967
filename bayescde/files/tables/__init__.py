"""The one reader of tables, for records, contours, densities and responses."""

from bayescde.files.tables.small import read_table, with_standard_names

__all__ = ["read_table", "with_standard_names"]
