"""Every minute: record subscriptions that have lapsed, and empty deleted tenants."""

from gatehouse.background.invocations import ScheduleHandler
from gatehouse.provisioning import lifecycle
from gatehouse.storage.keys import Due

handler = ScheduleHandler({Due.TENANT: lifecycle.attend})
