"""PySpark's daemon, with the imports done before it forks a Python worker.

Spark drops a worker after each error and each `limit`, and a new one would import for seconds.
"""

import gc

import pandas  # noqa: F401
import pyspark.worker  # noqa: F401
from pyspark.daemon import manager

import mac_cli.spark.jobs
import mac_cli.spark.sources  # noqa: F401

if __name__ == "__main__":
    gc.freeze()  # a worker collects garbage after every task
    manager()
