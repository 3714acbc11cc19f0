"""Every minute: start scheduled runs, resend stalled work, fail runs whose worker died, and tidy the table."""

from gatehouse.server.audit import histories
from gatehouse.server.background.handlers import ScheduleHandler
from gatehouse.server.background.sweeps import Duty, singly
from gatehouse.server.cleanup import leftovers
from gatehouse.server.plans import rollouts
from gatehouse.server.runs import schedules, worker
from gatehouse.server.storage.keys import Due

handler = ScheduleHandler(
    {
        Due.SCHEDULE: Duty(schedules.fire),
        Due.RUN: singly(worker.attend),
        Due.ROLLOUT: singly(rollouts.resend_if_stalled),
        Due.LEFTOVER: singly(leftovers.collect),
        Due.BACKFILL: singly(histories.backfill),
    }
)
