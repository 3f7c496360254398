import logging
import os

import pytest

# Tests run side by side, so each keeps to one thread. They never touch the network or a user's mirror.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["STEINSENSE_OFFLINE"] = "1"
os.environ.pop("STEINSENSE_MIRROR", None)


@pytest.fixture(autouse=True)
def _default_logging():
    """The command sets the logger's level, which would change what a later test in the same process sees."""
    logging.getLogger("steinsense").setLevel(logging.NOTSET)


def pytest_make_parametrize_id(val, argname):
    """Workers must agree on the tests' names, and the bytes of a gzip or a workbook hold the time of day."""
    return argname if isinstance(val, bytes) else None
