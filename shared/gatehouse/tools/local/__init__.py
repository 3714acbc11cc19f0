"""The real template on a local emulator, with an issuer and demo data."""
