"""Delimited text: decoding → records → a sample → layout → blocks of cells → a table."""
