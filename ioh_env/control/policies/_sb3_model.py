"""The part of a Stable-Baselines3 model that acts, with the normalisation of its training."""

from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np


@dataclass
class _Normalized:
    network: Any
    mean: np.ndarray
    deviation: np.ndarray
    limit: float

    def predict(self, observation: np.ndarray, deterministic: bool) -> Any:
        scaled = np.clip((observation - self.mean) / self.deviation, -self.limit, self.limit)
        return self.network.predict(scaled.astype(np.float32), deterministic=deterministic)


def network_of(model: Any) -> Any:
    # Training leaves tensors in it that `deepcopy` refuses, and pickling detaches them.
    network = cloudpickle.loads(cloudpickle.dumps(model.policy))
    wrapper = getattr(model, "get_vec_normalize_env", lambda: None)()
    if wrapper is not None and wrapper.norm_obs:
        deviation = np.sqrt(wrapper.obs_rms.var + wrapper.epsilon)
        return _Normalized(network, wrapper.obs_rms.mean.copy(), deviation, wrapper.clip_obs)
    # Our observations are bounded float64. A saved model keeps the last one, but not its wrapper.
    last, space = getattr(model, "_last_obs", None), getattr(model, "observation_space", None)
    was_cast = getattr(last, "dtype", None) == np.float32 and space.dtype == np.float64  # type: ignore[union-attr]
    if was_cast or np.isinf(getattr(space, "low", 0)).any():
        raise ValueError(
            "this model was trained on observations that a wrapper had changed. For VecNormalize, "
            "call model.set_env(VecNormalize.load(...)) first; for another wrapper, give a "
            "function that changes the observation and calls model.predict"
        )
    return network
