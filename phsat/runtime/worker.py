"""The code that runs inside a worker process. `worker_process.py` is the parent's side.

The worker reads pickled tasks from standard input. It writes pickled replies to standard output: a result as a list of
one item, a notice about compiling as a string, and a failure as the exception.
"""

import os
import pickle
import sys
import tempfile
import threading
import time

from phsat.core.startup import compile_listeners, own_this_process, this_process
from phsat.core.system import crash_quietly, has_ended


def _serve() -> None:
    """Run tasks from standard input one after another, until the parent closes the pipe."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Whatever a solver prints must not reach the parent.

    def send(message: object) -> None:
        replies.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        replies.flush()

    from phsat.core.stop import Stop

    compile_listeners.append(send)
    try:
        while True:
            task = pickle.load(sys.stdin.buffer)
            try:
                send([task(Stop())])
            except Exception as error:
                send(error)
    except (EOFError, BrokenPipeError):
        os._exit(0)  # The parent is gone. Any other failure goes to standard error, which the parent reads.


def main(parent: str, scratch: str) -> None:
    """Run tasks on a helper thread, and exit as soon as the parent process ends, even if it was killed.

    `parent` is the parent's process id, and `scratch` is the folder for temporary files, or empty for the default.
    """
    own_this_process()
    this_process.is_worker = True
    crash_quietly()
    sys.set_int_max_str_digits(0)  # igraph reads the order of a group from its digits, which can be thousands.
    tempfile.tempdir = scratch or None
    thread = threading.Thread(target=_serve, daemon=True)
    thread.start()
    parent_has_ended = has_ended(int(parent))
    while thread.is_alive() and not parent_has_ended():
        time.sleep(0.1)
    sys.stderr.flush()
    os._exit(1)
