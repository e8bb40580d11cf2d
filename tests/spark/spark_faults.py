"""Faults for executors to meet. Run as a module, it is their Python daemon."""

import os
import sys
from pathlib import Path


class Hider:
    """Hides the module that a file names, as if the worker had never had it."""

    def __init__(self, note):
        self.note = note

    def find_spec(self, name, path, target=None):
        if self.note.exists() and name == self.note.read_text():
            raise ModuleNotFoundError(f"No module named {name!r}")


def search_and_die_once(folder, plan, batches):
    """End the process after it has sent its patterns, on the second group's first attempt."""
    from pyspark import TaskContext

    from huopm.spark._search import search_group

    task = TaskContext.get()
    Path(folder, f"group {task.partitionId()} attempt {task.attemptNumber()}").touch()
    yield from search_group(plan, batches)
    if (task.partitionId(), task.attemptNumber()) == (1, 0):
        os._exit(1)


if __name__ == "__main__":
    import pandas  # noqa: F401  (loaded once here, instead of in every forked worker)
    import pyarrow.compute  # noqa: F401
    import pyspark.daemon
    import pyspark.worker

    sys.meta_path.insert(0, Hider(Path(os.environ["HIDDEN_MODULE_NOTE"])))
    pyspark.daemon.manager()
