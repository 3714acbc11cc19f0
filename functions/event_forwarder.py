"""The table's stream, filtered to new audit entries."""

from gatehouse.server.background.handlers import StreamHandler
from gatehouse.server.events import forwarding

handler = StreamHandler(forwarding.forward)
