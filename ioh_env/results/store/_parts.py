"""Turn a folder of trace files into a whole part, safely on the disk."""

import os
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ioh_env.results.moving import move
from ioh_env.results.store import reader
from ioh_env.results.store.trace_files import parquet_writer

_TYPES = {"str": pa.string(), "bool": pa.bool_(), "float64": pa.float64()}
_COLUMNS = reader.STORED_COLUMNS | reader.OPTIONAL_COLUMNS
_SCHEMA = pa.schema({name: _TYPES.get(kind, pa.int64()) for name, kind in _COLUMNS.items()})


def part_name() -> str:
    """Unique without agreement, so that the parts of shards can be copied into one folder."""
    return uuid.uuid4().hex[:16]


def finish_part(folder: Path, rows: list[dict[str, Any]]) -> pa.Table:
    runs = pa.Table.from_pylist(rows, _SCHEMA)
    with parquet_writer(folder / reader.RUNS_FILE, _SCHEMA) as file:
        file.write_table(runs)
    for path in [*folder.iterdir(), folder]:
        sync(path)
    return runs


def sync(path: Path) -> None:
    if os.name == "posix" or path.is_file():
        descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
        try:
            os.fsync(descriptor)
        except OSError:
            if path.is_file():  # some file systems cannot sync a folder
                raise
        finally:
            os.close(descriptor)


def keep_only(folder: Path, run_ids: list[int]) -> None:
    for path in reader.trace_files(folder):
        draft = path.with_suffix(".draft")
        with pq.ParquetFile(path) as source, parquet_writer(draft, source.schema_arrow) as target:
            for group in range(source.num_row_groups):
                rows = source.read_row_group(group)
                target.write_table(rows.filter(np.isin(rows["run_id"].to_numpy(), run_ids)))
        move(draft, path)
