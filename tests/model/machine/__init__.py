"""The Hypothesis state machine, with one module of rules for each feature."""
