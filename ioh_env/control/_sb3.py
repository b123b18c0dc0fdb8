"""The vector environment under Stable-Baselines3's conventions."""

from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv
from stable_baselines3.common.vec_env import VecEnv


class Adapter(VecEnv):
    """An episode restarts in the step that ends it; its last observation goes into the info."""

    def __init__(self, envs: VectorEnv[Any, Any, Any]) -> None:
        self._envs = envs
        super().__init__(envs.num_envs, envs.single_observation_space, envs.single_action_space)

    def reset(self) -> np.ndarray:
        options = next((each for each in self._options if each), None)
        observations, infos = self._envs.reset(seed=self._seeds, options=options)
        self.reset_infos = [{"evaluations": count} for count in infos["evaluations"].tolist()]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        last, rewards, terminated, truncated, batched = self._envs.step(self._actions)
        infos = [
            {"evaluations": count, "TimeLimit.truncated": cut}
            for count, cut in zip(batched["evaluations"].tolist(), truncated.tolist(), strict=True)
        ]
        observations, ended = last, terminated | truncated
        if ended.any():
            observations, batched = self._envs.reset(options={"reset_mask": ended})
            for row in ended.nonzero()[0]:
                infos[row]["terminal_observation"] = last[row]
                self.reset_infos[row] = {"evaluations": int(batched["evaluations"][row])}
        return observations, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        self._envs.close()

    # The rows are no objects of their own, so these three act on the one vector environment.

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self._envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self._envs, attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: Any = None, **options: Any
    ) -> list[Any]:
        result = getattr(self._envs, method_name)(*arguments, **options)
        return [result for _ in self._get_indices(indices)]

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
