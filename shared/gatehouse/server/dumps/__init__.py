"""Taking all of a stack's data out, and putting it into another stack."""
