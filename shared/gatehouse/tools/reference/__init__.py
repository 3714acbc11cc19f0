"""The pages of docs/reference that `make docs` writes from the code."""
