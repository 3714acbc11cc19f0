"""The rollout queue's consumer."""

from gatehouse.server.background.handlers import QueueHandler
from gatehouse.server.plans import rollout_worker

handler = QueueHandler("rollout_id", rollout_worker.advance)
