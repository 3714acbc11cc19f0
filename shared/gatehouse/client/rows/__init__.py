"""The application's own rows. `declaration` and `access` hold the rules; the other files fit them to a framework."""
