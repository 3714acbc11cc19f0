"""Every minute: record subscriptions that have lapsed, and empty deleted tenants."""

from gatehouse.invocations import ScheduleHandler
from gatehouse.storage.keys import Due
from gatehouse.tenants import lifecycle

handler = ScheduleHandler({Due.TENANT: lifecycle.attend})
