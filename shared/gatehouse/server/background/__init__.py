"""What happens away from a request: queue consumers, the sweeps, and the messages that wake them."""
