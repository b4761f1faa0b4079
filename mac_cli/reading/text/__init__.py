"""Delimited text: decoding → records → layout → blocks of cells → a table."""
