"""The rollout queue's consumer."""

from gatehouse.invocations import QueueHandler
from gatehouse.plans import rollouts

handler = QueueHandler("rollout_id", rollouts.advance)
