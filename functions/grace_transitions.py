"""Every minute: record the subscriptions, add-ons and roles that have run out, and empty deleted tenants."""

from gatehouse.server.background.handlers import ScheduleHandler
from gatehouse.server.background.sweeps import singly
from gatehouse.server.storage.keys import Due
from gatehouse.server.tenants import lifecycle

handler = ScheduleHandler({Due.TENANT: singly(lifecycle.attend)})
