"""A package, so that the browser and its stack end with these tests rather than with the session."""
