"""A clock that the machine's load does not inflate: it stands while a thread waits for a core."""

import threading
import time


def seconds_queued(thread_id: int) -> float:
    """How long a thread of any process has waited for a core. Only Linux tells; elsewhere 0."""
    try:
        with open(f"/proc/{thread_id}/schedstat", "rb", buffering=0) as file:
            return int(file.read().split()[1]) / 1e9
    except OSError:
        return 0.0


class OwnTime:
    """Counts the computing and the sleeping of this thread, and of those that start after it."""

    def __init__(self) -> None:
        self.thread_id = threading.get_native_id()
        self._others = set(threading.enumerate()) - {threading.current_thread()}
        self._queued = {self.thread_id: seconds_queued(self.thread_id)}  # by thread
        self._total, self._started = 0.0, time.monotonic() - time.process_time()

    def ignore(self, thread: threading.Thread) -> None:
        self._others.add(thread)

    def __call__(self) -> float:
        """Like `time.monotonic`."""
        threads = set(threading.enumerate()) - self._others
        before, ids = self._queued, [each.native_id for each in threads if each.native_id]
        self._queued = {each: seconds_queued(each) for each in ids}
        self._total += sum(max(self._queued[each] - before.get(each, 0), 0) for each in ids)
        now = time.monotonic()
        # Threads may wait at the same time, so their waits can add up to more than was lost.
        return max(now - self._total, min(now, self._started + time.process_time()))
