"""Many control episodes in one compiled call."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from agents.core.validation import as_seed, unknown, whole
from ioh_env.control._dynamics import Dynamics
from ioh_env.control._env import ControlEnv
from ioh_env.control._setup import Options, Setup
from ioh_env.control.policies.controlled import Controlled

_MOST_ENVIRONMENTS = 2**16


class ControlVectorEnv(VectorEnv[np.ndarray, np.ndarray, np.ndarray]):
    """`num_envs` copies of `ControlEnv(**options)`, as `gymnasium.make_vec` builds them.

    The step after an episode's end ignores that row's action and starts a new episode there.
    """

    metadata = ControlEnv.metadata | {"autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(self, num_envs: int = 1, **options: Any) -> None:
        self.num_envs = whole("num_envs", num_envs, high=_MOST_ENVIRONMENTS)
        if "max_episode_steps" in options:
            raise ValueError("the vector environment takes `budget`, not `max_episode_steps`")
        given = inspect.signature(ControlEnv).bind(**options)
        given.apply_defaults()
        setup = Setup(Options(**given.arguments))
        self._dynamics, self.render_mode = Dynamics(setup, self.num_envs), setup.render_mode
        self.single_action_space = setup.actions.space()
        self.single_observation_space = setup.observation_space()
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self._generators = [seeding.np_random()[0] for _ in range(self.num_envs)]
        self._everywhere = np.ones(self.num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Row i gets `seed + i`, or its entry of a list. The option "reset_mask" picks rows."""
        mask = self._mask(options or {})
        seeds = self._seeds(seed)
        if isinstance(seed, int):
            super().reset(seed=seed)
        rows = mask.nonzero()[0].tolist()
        for row in rows:
            if seeds[row] is not None:
                self._generators[row] = seeding.np_random(seeds[row])[0]
        self._dynamics.reset({row: self._generators[row] for row in rows})
        return self._dynamics.arrays.observations.copy(), self._infos(mask)

    def _mask(self, options: dict[str, Any]) -> np.ndarray:
        for name in options.keys() - {"reset_mask"}:
            raise unknown("option of reset:", name, ["reset_mask"])
        mask = np.asarray(options.get("reset_mask", self._everywhere))
        if mask.dtype != bool or mask.shape != (self.num_envs,):
            raise ValueError(f"reset_mask must hold {self.num_envs} booleans, not {mask!r}")
        if not self._dynamics.ready and not mask.all():
            raise RuntimeError("there is no episode under way; call `reset` without a mask")
        return mask

    def _seeds(self, seed: Any) -> Sequence[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence | np.ndarray):
            first = as_seed(seed)
            return range(first, first + self.num_envs)
        if len(seed) != self.num_envs:
            raise ValueError(f"expected one seed or {self.num_envs} of them, not {len(seed)}")
        return [None if each is None else as_seed(each) for each in seed]

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        dynamics = self._dynamics
        arrays = dynamics.arrays
        arrays.actions[:] = dynamics.setup.actions.as_array(actions, self.num_envs)
        dynamics.step()
        return (
            arrays.observations.copy(),
            arrays.rewards.copy(),
            arrays.terminated.copy(),
            arrays.truncated.copy(),
            self._infos(self._everywhere),
        )

    def _infos(self, mask: np.ndarray) -> dict[str, Any]:
        return {
            "evaluations": self._dynamics.arrays.evaluations.copy(),
            "_evaluations": mask.copy(),
        }

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        return tuple(episode.evaluator.describe() for episode in self._dynamics.episodes)

    def as_agent(self, policy: Any) -> Controlled:
        """`policy` joined to this environment's agent, actions, observations and budget."""
        return self._dynamics.setup.as_agent(policy)


def setup_of(env: Any) -> Setup | None:
    """That of a control environment, behind any wrappers."""
    env = getattr(env, "unwrapped", None)
    return env._dynamics.setup if isinstance(env, ControlEnv | ControlVectorEnv) else None


def as_sb3(envs: ControlVectorEnv) -> Any:
    """A vector environment from `gymnasium.make_vec`, as a `VecEnv` of Stable-Baselines3."""
    if not isinstance(envs, ControlVectorEnv):
        raise TypeError(
            f"as_sb3 needs what gymnasium.make_vec returns for a control id, not {envs!r}; "
            "put Stable-Baselines3's own wrappers around the result"
        )
    try:
        from ioh_env.control._sb3 import Adapter
    except ModuleNotFoundError as error:
        raise ImportError(
            f'as_sb3 needs Stable-Baselines3 ({error}): run pip install ".[sb3]" in a clone'
        ) from error
    return Adapter(envs)
