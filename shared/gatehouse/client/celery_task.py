"""What `gated` does when it is a Celery task itself. Celery is never imported for this: a worker has loaded it."""

import inspect
import sys
from collections.abc import Callable
from typing import Any, Self


class CeleryTask:
    def __init__(self, task: Any) -> None:
        self._task, self._request = task, task.request

    @classmethod
    def running(cls, gated: Callable[..., object]) -> Self | None:
        """None if Celery did not call `gated`, or if it is only a step in another task."""
        celery = sys.modules.get("celery")
        task = celery.current_task if celery else None
        if not task or task.request.called_directly:
            return None
        outermost = inspect.unwrap(task.run, stop=lambda found: getattr(found, "__func__", found) is gated)
        return cls(task) if getattr(outermost, "__func__", outermost) is gated else None

    @property
    def is_a_retry(self) -> bool:
        return bool(self._request.retries)

    @property
    def is_followed(self) -> bool:
        """Other tasks start if this one returns. An eager task is not told, so it is taken to have some."""
        request = self._request
        return bool(request.chain or request.callbacks or request.chord or request.is_eager)

    def will_retry(self, error: BaseException) -> bool:
        task, signals = self._task, sys.modules["celery.exceptions"]
        if isinstance(error, signals.Retry) or (isinstance(error, signals.Reject) and error.requeue):
            return True
        exempt = (signals.Ignore, *getattr(task, "dont_autoretry_for", ()))
        if isinstance(error, exempt) or not isinstance(error, tuple(getattr(task, "autoretry_for", ()))):
            return False
        most = getattr(task, "retry_kwargs", {}).get("max_retries")
        most = task.max_retries if most is None else most
        return most is None or self._request.retries < most
