"""What every call of HiGHS, the solver behind scipy's `linprog` and `milp`, needs around it."""

import ctypes
import os
import sys
import threading
import warnings


class _Silence:
    """Shuts standard output while any thread is in HiGHS, which prints stray lines from C whatever its options."""

    def __init__(self) -> None:
        self._lock, self._inside, self._standard_output = threading.Lock(), 0, -1

    def __enter__(self) -> None:
        with self._lock:
            warnings.filterwarnings("ignore", "Unrecognized options")  # scipy's, of those that it only passes on
            if not self._inside:
                self._standard_output, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
                os.dup2(nowhere, 1)
                os.close(nowhere)
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                (ctypes.cdll.ucrtbase if sys.platform == "win32" else ctypes.CDLL(None)).fflush(None)
                os.dup2(self._standard_output, 1)
                os.close(self._standard_output)


silence = _Silence()
