"""`gatehouse dump` and `gatehouse load`: a stack's data as files, and back."""
