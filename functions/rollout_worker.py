"""The rollout queue's consumer."""

from gatehouse.background.invocations import QueueHandler
from gatehouse.plans import rolling

handler = QueueHandler("rollout_id", rolling.advance)
