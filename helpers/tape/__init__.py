"""Files in, a loan tape out."""
