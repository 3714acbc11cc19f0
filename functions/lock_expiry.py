"""Every minute: clear and audit leases that have run out."""

from gatehouse.server.background.handlers import ScheduleHandler
from gatehouse.server.background.sweeps import Duty
from gatehouse.server.locks import overrides
from gatehouse.server.storage.keys import Due

handler = ScheduleHandler({Due.LEASE: Duty(overrides.tidy)})
