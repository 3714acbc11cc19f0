"""Starts a local Gatehouse, and Tracker beside it with demo data. Neither keeps anything once it stops."""

import os
import sys
from pathlib import Path

import uvicorn
from django.core.asgi import get_asgi_application
from django.core.management import call_command

sys.path.append(str(Path(__file__).resolve().parents[1]))
import local_stack


def main() -> None:
    listener = local_stack.listener(__doc__)
    with local_stack.running(Path(__file__).with_name("gatehouse.yaml")) as folder:
        os.environ.update(DJANGO_SETTINGS_MODULE="tracker.settings", TRACKER_DB=str(folder / "tracker.db"))
        os.environ["TRACKER_URL"] = f"http://{local_stack.HOST}:{listener.getsockname()[1]}"
        application = get_asgi_application()
        # Models can be imported only once Django is set up.
        from tracker import demo

        call_command("migrate", run_syncdb=True, verbosity=0)
        secret = demo.load()
        local_stack.announce("Tracker", listener)
        print(f"A demo key that reads one project: {secret}", flush=True)
        uvicorn.Server(uvicorn.Config(application, lifespan="off", log_level="warning")).run([listener])


if __name__ == "__main__":
    main()
