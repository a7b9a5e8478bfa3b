"""From an export as it comes to a typed and checked extract: bytes, sheets of text, tables, queries."""
