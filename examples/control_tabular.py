"""Learn how many bits RLS should flip at each fitness of LeadingOnes, and compare with the best.

python examples/control_tabular.py [dimension]
"""

import sys

import ioh_env
from ioh_env import control

n = int(sys.argv[1]) if sys.argv[1:] else 100
flips = [1, 2, 4, 8, 16]

learned = ioh_env.learn(
    "rls", {"flips": flips}, problems="LeadingOnes", dimensions=n, evaluations=10_000 * n**2
)
print(learned)
learned.save("control-table.json")
learned.plot().save("control-table.png")

# On this problem the cost of any table is known exactly.
ours = control.leading_ones_cost(n, learned.policy)
least = control.leading_ones_cost(n, control.leading_ones_best(n, flips))
print(f"{ours:.1f} evaluations, {ours / least - 1:.2%} above the best policy's {least:.1f}")
