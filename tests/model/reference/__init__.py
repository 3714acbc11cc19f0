"""What Gatehouse should answer, in plain dicts and with no storage. Nothing here imports the product."""
