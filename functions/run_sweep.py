"""Every minute: start scheduled runs, resend stalled runs and rollouts, and fail runs whose worker died."""

from gatehouse.background.invocations import ScheduleHandler
from gatehouse.plans import rollouts
from gatehouse.runs import schedules, worker
from gatehouse.storage.keys import Due

handler = ScheduleHandler(
    {Due.SCHEDULE: schedules.fire, Due.RUN: worker.attend, Due.ROLLOUT: rollouts.resend_if_stalled}
)
