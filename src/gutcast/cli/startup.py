"""Settings for a process that runs one job or command, and then ends."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """Importing and unloading libraries takes most of a short run.

    The garbage collector would scan them over and over, and once more at exit.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
