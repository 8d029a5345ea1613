"""A Prefect server on 127.0.0.1 that ends with its parent: `python -m firmwatt.flows.server.process KIND PORT`.

Prefect's own embedded server outlives a parent that is killed. This one watches its standard input, which the system
closes however the parent ends. It prints its port first, and listens at once, so requests wait until it is ready.
"""

import os
import socket
import sys
import threading
import time

from firmwatt.flows.server.internals import server_app
from firmwatt.pipelines.common.process_settings import tune_this_process

_GRACE_SECONDS = 8


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        return socket.create_server(("127.0.0.1", 0))


def main(kind: str, wanted_port: int) -> None:
    listener = _listen(wanted_port)
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    servers: list = []

    def watch_parent() -> None:
        # A parent that is done writes a byte, and waits while the last events are stored. A dead one writes none.
        if os.read(sys.stdin.fileno(), 1) and servers:
            servers[0].should_exit = True
            time.sleep(_GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    os.environ.update(
        PREFECT_SERVER_API_HOST="127.0.0.1",
        PREFECT_SERVER_API_PORT=str(port),
        PREFECT_API_URL=f"http://127.0.0.1:{port}/api",
        PREFECT_UI_ENABLED=str(kind == "full"),
    )
    os.environ.setdefault("PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS", "10")

    tune_this_process()
    import uvicorn

    app = server_app(full=kind == "full")
    servers.append(uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on")))
    servers[0].run(sockets=[listener])
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
