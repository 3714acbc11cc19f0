"""Erasing a person: their name, email addresses, IP addresses and browsers, wherever the table has them."""
