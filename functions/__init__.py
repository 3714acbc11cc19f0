"""One module per Lambda function: who is calling, what they sent, one call into the core, the reply."""

from gatehouse.server import cold_start

cold_start.begin()
