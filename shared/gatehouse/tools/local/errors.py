"""The one error of the local stack."""


class CannotStart(Exception):
    """Its message is for the person at the terminal."""
