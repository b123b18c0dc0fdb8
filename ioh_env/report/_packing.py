"""Tables as the page holds them: JSON columns, gzipped, in base64. It unpacks what it shows."""

import base64
import gzip
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]
_EXACT = ("target", "best")


def pack(tables: Mapping[str, Any]) -> str:
    """Each table is a data frame, or an array for each column."""

    def as_object(members: dict[str, str]) -> str:
        return "{" + ",".join(f"{json.dumps(key)}:{text}" for key, text in members.items()) + "}"

    text = as_object(
        {
            name: as_object(
                {column: _as_json(column, np.asarray(table[column])) for column in table}
            )
            for name, table in tables.items()
        }
    )
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _as_json(name: str, values: np.ndarray) -> str:
    if values.dtype.kind != "f":
        return json.dumps(values.tolist(), separators=(",", ":"))
    if name not in _EXACT:
        # Eight digits halve the page. Targets keep all of theirs, since they are matched.
        with np.errstate(all="ignore"):
            scale = 10.0 ** np.clip(7 - np.floor(np.log10(np.abs(values))), 0, 300)
            values = np.round(values * scale) / scale
    text = json.dumps(values.tolist(), separators=(",", ":"))
    return text.replace("NaN", "null").replace("Infinity", "1e999")
