LOOKS_DURING_COLLECTIONS = """
import gc, sys, threading, time
from ioh_env.testing._watch import Watch

def deep(depth):
    return deep(depth - 1) if depth else 0

def wide(a=1, b=2, c=3):
    return sum(range(50))

def look():
    for _ in range(2000):
        watch._is_compiling()
        time.sleep(0)
    print("done", gc.isenabled())

watch, thread = Watch(100), threading.Thread(target=look)
# As a finalizer may, each collection lets the watched thread run on.
gc.callbacks.append(lambda *_: threading.current_thread() is thread and time.sleep(1e-4))
gc.set_threshold(1)
sys.setswitchinterval(1e-5)
thread.start()
while thread.is_alive():
    deep(30), wide()
"""


def test_looking_at_a_running_thread_survives_garbage_collection(python):
    finished = python("-c", LOOKS_DURING_COLLECTIONS)
    assert finished.stdout == "done True\n", finished.stderr
