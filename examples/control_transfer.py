"""Learn one policy on the odd-numbered functions, and score it on the even-numbered ones.

    python examples/control_transfer.py [dimension]

The policy chooses the flips of RLS from ranks and counts, which no instance changes.
"""

import sys

import ioh_env

n = int(sys.argv[1]) if sys.argv[1:] else 64

learned = ioh_env.learn(
    "rls",
    {"flips": [1, 2, 3, 4, 6, 8]},
    observations=["stagnation", "tie_rate"],
    problems=range(1, 24, 2),
    test_problems=range(2, 24, 2),
    dimensions=n,
    instances="2-6,51-55",
    budget="n^2",
    evaluations=800 * n**3,
)
print(learned)
learned.save("control-transfer.json")
learned.plot().save("control-transfer.png")
