"""Named data sets, and readers for tables and graphs."""
