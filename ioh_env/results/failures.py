"""The runs that a store lacks because they failed. Results without them flatter their agent."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from ioh_env.results.tables import Failure, Results

FAILURES = "failures.json"
_LONGEST_ERROR = 200


def failure_of(entry: dict[str, Any]) -> Failure:
    return Failure(*(kind(entry[name]) for name, kind in Failure.__annotations__.items()))


def read_failures(
    folders: Sequence[Path], stored: Iterable[int], damaged: Callable[[Path], None]
) -> list[Failure]:
    """Each failed run once, unless another of the stores has it finished."""
    failures: dict[int, Failure] = {}
    for path in (Path(folder, FAILURES) for folder in folders):
        try:
            entries = json.loads(path.read_bytes())
            failures |= {int(entry["run_id"]): failure_of(entry) for entry in entries}
        except FileNotFoundError:
            pass
        except (OSError, ValueError, TypeError, KeyError, OverflowError, RecursionError):
            damaged(path)
    finished = set(stored) if failures else set()
    return [failure for run_id, failure in failures.items() if run_id not in finished]


def with_failures(results: Results, failures: Iterable[Failure]) -> Results:
    vars(results)["_failures"] = tuple(failures)
    return results


def failure_notes(results: Results) -> dict[str, str]:
    """A sentence for each agent that has failed runs."""
    if not results._failures:
        return {}
    finished = Counter(results.runs["agent"])
    examples = {failure.agent: failure.error for failure in reversed(results._failures)}
    notes = {}
    for agent, count in Counter(failure.agent for failure in results._failures).most_common():
        left = finished[agent]
        effect = f"its figures rest on the other {left:,} and may flatter it"
        error = examples[agent].partition("\n")[0][:_LONGEST_ERROR]
        note = (
            f"{agent} failed in {count:,} of {count + left:,} runs, so "
            f"{effect if left else 'it is left out'} ({error})"
        )
        # Text from a file must not be able to send commands to a terminal.
        notes[agent] = re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", note)
    return notes
