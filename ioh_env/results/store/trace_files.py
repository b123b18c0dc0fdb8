"""Write traces as Parquet, a bounded number of rows at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

Columns = dict[str, np.ndarray]
# A folder of trace files in the store's scratch space, or else their contents by name.
Traces = Path | dict[str, bytes]
_ROWS_IN_MEMORY = 131_072
_TEXT_IN_MEMORY = 1 << 24
_COUNTS = ("run_id", "evaluations")


class WriteError(OSError):
    """The disk's fault, which ends the experiment; an agent's own OSError fails just its run."""


@contextmanager
def writing(place: object) -> Iterator[None]:
    try:
        yield
    except WriteError:
        raise
    except OSError as error:
        raise WriteError(
            f"cannot write to {place}: {error.strerror or error}. What was stored is intact; "
            "once there is room and permission, run the experiment again to do the rest"
        ) from error


def parquet_writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    counts = [name for name in _COUNTS if name in schema.names]
    return pq.ParquetWriter(
        str(path.absolute()),
        schema,
        compression="zstd",
        use_dictionary=False,
        column_encoding=dict.fromkeys(counts, "DELTA_BINARY_PACKED"),
        write_page_checksum=True,
    )


class TraceFiles:
    """The traces of a batch of runs. A run is in the files only once it has been kept.

    Short runs share files. A long one streams to files of its own, deleted if it fails.
    """

    def __init__(self, folder: Path) -> None:
        self.paths: list[Path] = []
        self._folder = folder
        self._file_count = 0
        self._kept: list[Columns] = []
        self._kept_load = 0.0
        self._writer: pq.ParquetWriter | None = None
        self._start_run()

    def _start_run(self) -> None:
        self._pieces: list[Columns] = []
        self._load = 0.0
        self._rows = 0
        self._own_paths: list[Path] = []

    def add(self, run_id: int, columns: Columns) -> None:
        rows = len(columns["evaluations"])
        if not rows:
            return
        self._pieces.append({"run_id": np.array([run_id]).repeat(rows), **columns})
        self._rows += rows
        text = rows * len(columns["x"][-1]) if "x" in columns else 0
        self._load += rows / _ROWS_IN_MEMORY + text / _TEXT_IN_MEMORY
        if self._load >= 1:
            self._write(self._pieces, self._own_paths)
            self._load = 0.0

    def keep_run(self) -> int:
        """Keep the current run, and give the number of its rows."""
        if self._own_paths:
            self._write(self._pieces, self._own_paths)
            self._close_file()
            self.paths += self._own_paths
        else:
            self._kept += self._pieces
            self._kept_load += self._load
        rows = self._rows
        self._start_run()
        if self._kept_load >= 1:
            self.flush()
        return rows

    def drop_run(self) -> None:
        try:
            self._close_file()
        finally:
            for path in self._own_paths:
                path.unlink(missing_ok=True)
            self._start_run()

    def flush(self) -> None:
        self._write(self._kept, self.paths)
        self._close_file()
        self._kept_load = 0.0

    def _write(self, pieces: list[Columns], paths: list[Path]) -> None:
        if not pieces:
            return
        table = _table(pieces)
        with writing(self._folder):
            if self._writer is not None and self._writer.schema != table.schema:
                self._close_file()  # a new parameter has appeared
            if self._writer is None:
                paths.append(self._folder / f"trace-{self._file_count:06}.parquet")
                self._file_count += 1
                self._writer = parquet_writer(paths[-1], table.schema)
            self._writer.write_table(table)
        pieces.clear()

    def _close_file(self) -> None:
        writer, self._writer = self._writer, None
        if writer is not None:
            with writing(self._folder):
                writer.close()


def _table(pieces: list[Columns]) -> pa.Table:
    columns = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        if name == "x":
            columns[name] = _text([point for piece in pieces for point in piece[name].tolist()])
            continue
        values = np.concatenate(
            [p[name] if name in p else np.full(len(p["run_id"]), np.nan) for p in pieces],
            dtype=np.int64 if name in _COUNTS else np.float64,
        )
        buffers = [None, pa.py_buffer(values)]
        kind = pa.int64() if name in _COUNTS else pa.float64()
        # Not pa.array, which imports pandas: a third of a worker's start-up time and memory.
        columns[name] = pa.Array.from_buffers(kind, len(values), buffers)
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def _text(points: list[str]) -> pa.Array:
    offsets = np.cumsum([0, *map(len, points)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer("".join(points).encode("ascii"))]
    return pa.Array.from_buffers(pa.large_string(), len(points), buffers)
