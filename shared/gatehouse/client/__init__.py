"""What the commands and the migration share: calling a stack, reading the operator's files, and why they stop."""
