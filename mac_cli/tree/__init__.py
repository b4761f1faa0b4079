"""Binary hierarchies: their format, cuts and scores."""
