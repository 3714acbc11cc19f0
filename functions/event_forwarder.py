"""The table's stream, filtered to new audit entries."""

from gatehouse.background.invocations import StreamHandler
from gatehouse.events import forwarding

handler = StreamHandler(forwarding.forward)
