import os

# Tests run side by side, so each keeps to one thread. They never touch the network or a user's mirror.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["STEINSENSE_OFFLINE"] = "1"
os.environ.pop("STEINSENSE_MIRROR", None)
