"""What the Python API takes, checked once and turned into data."""

import contextlib
import numbers
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mac_cli.errors import InputError, notify, reworded
from mac_cli.jobs import frames, per_row
from mac_cli.jobs.method import Method, mac_for
from mac_cli.metrics.entries import metric_named, precomputed
from mac_cli.metrics.metric import Metric
from mac_cli.reading.arrays import read_array, read_sparse
from mac_cli.reading.edges import edges_of_network
from mac_cli.reading.formats.networks import network_of
from mac_cli.reading.matrix import is_symmetric
from mac_cli.reading.model import Account, Data, Points, ReadOptions, SideColumn
from mac_cli.reading.naming import WEIGHTS
from mac_cli.support import names
from mac_cli.support.arrays import Ints
from mac_cli.support.parallel import job_count, using_jobs

POINT_METRICS = (*names.METRICS, *names.METRIC_ALIASES)


class Given(NamedTuple):
    data: Data
    metric: Metric
    choice: frames.Choice | None = None  # of the columns, if the metric made one


def metric_of(metric: str, weights: str) -> Metric:
    check_choice("metric", metric, (*POINT_METRICS, "precomputed"))
    check_choice("weights", weights, names.DIRECTIONS)
    return precomputed(weights) if metric == "precomputed" else metric_named(metric)


def data_of(
    X: Any,
    metric: str,
    weights: str,
    non_edge: float | None,
    column_names: Sequence[str] = (),
    allows_infinity: bool = False,
) -> Given:
    """`column_names` are those that X had before it became an array."""
    chosen, choice = metric_of(metric, weights), None
    if non_edge is not None and not np.isfinite(non_edge):
        raise InputError("non_edge must be a finite number: for far, give a large one")
    data: Data
    if frames.needs_choice(X, chosen):
        data, choice = frames.points_of_frame(X, chosen)
    else:
        kind = "points" if chosen.geometry else "matrix"
        data = _read(X, ReadOptions(kind, weights, non_edge, allows_infinity=allows_infinity))
        titles = enumerate(column_names or frames.column_names(X), 1)
        data = replace(data, account=Account([(name or number, 1) for number, name in titles]))
    if isinstance(data, Points):
        _question_features(data, weights, non_edge)
    return Given(data, chosen, choice)


def _read(X: Any, options: ReadOptions) -> Data:
    is_graph = options.kind == "matrix"
    if is_networkx(X):
        if not is_graph or len(X) == 0:
            raise InputError('a NetworkX graph needs metric="precomputed", and at least 1 node')
        return edges_of_network(network_of(X, "X", WEIGHTS), options)
    if sparse.issparse(X):
        return read_sparse(X, "X", options)
    array = _numbers(X)
    if array.ndim == 1 and not is_graph:
        raise InputError(
            'X has one dimension: give X[:, None] for one feature, or metric="precomputed" for '
            "condensed distances"
        )
    return read_array(array, "X", options)


def is_networkx(X: object) -> bool:
    return "networkx" in sys.modules and isinstance(X, sys.modules["networkx"].Graph)


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_whole(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")


def checked_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def optional_number(name: str, value: Any) -> float | None:
    return None if value is None else checked_number(name, value)


def size_limits(
    min_size: Any, max_size: Any, sizes: Any
) -> tuple[float | None, float | None, list[float] | None]:
    if sizes is not None and (np.ndim(sizes) != 1 or len(sizes) == 0):
        raise InputError(f"sizes must list a number for each cluster, not {sizes!r}")
    return (
        optional_number("min_size", min_size),
        optional_number("max_size", max_size),
        None if sizes is None else [checked_number("each of sizes", size) for size in sizes],
    )


def side_columns(X: Any, given: Sequence[Any], parameter: str, size: int) -> list[SideColumn]:
    return [
        per_row.coded(
            per_row.cells_of(X, one, parameter, size), parameter, *per_row.names_among(one)
        )
        for one in given
    ]


def calipers_of(X: Any, calipers: Any, data: Data) -> list[tuple[SideColumn, float]]:
    if not isinstance(calipers, Mapping):
        raise InputError("calipers must map a column's name or position to its limit")
    found = []
    for key, limit in calipers.items():
        if not isinstance(key, str):
            check_whole("a position in calipers", key)
            if not isinstance(data, Points):
                raise InputError("a graph has no columns for calipers, only named attributes")
        column = key if isinstance(key, str) else per_row.column_at(X, key, "calipers")
        values = per_row.numbers_in(per_row.cells_of(X, column, "calipers", data.size), "calipers")
        found.append((SideColumn(key, values), checked_number("a limit in calipers", limit)))
    return found


def row_pairs(pairs: Any, size: int) -> Ints:
    try:
        rows = np.asarray(pairs if hasattr(pairs, "shape") else list(map(tuple, pairs)))
    except (TypeError, ValueError) as error:
        raise InputError(f"forbid must list pairs of row numbers: {error}") from error
    if rows.size > 0 and (rows.shape[1:] != (2,) or rows.dtype.kind not in "iu"):
        raise InputError("forbid must list pairs of row numbers")
    if len(unknown := rows[(rows < 0) | (rows >= size)]) > 0:
        raise InputError(f"forbid names row {unknown[0]}, and the rows go from 0 to {size - 1:,}")
    return rows.astype(np.int64).reshape(-1, 2)


def check_engine(engine: str, epsilon: float) -> None:
    if engine == "spark":
        raise InputError("for Spark, give a DataFrame to mac_cli.spark.cluster")
    check_choice("engine", engine, names.LOCAL_ENGINES)
    if not isinstance(epsilon, numbers.Real) or not 0 <= epsilon < 1:
        raise InputError(f"epsilon must be at least 0 and below 1, not {epsilon!r}")


def seed_of(random_state: Any) -> int:
    """None gives the same result every time too."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    check_whole("random_state", random_state or 0)
    return int(random_state or 0) % 2**32


@contextlib.contextmanager
def called_from_python(n_jobs: int | None) -> Iterator[None]:
    """Use these cores, and have messages name parameters rather than command-line options."""
    check_whole("n_jobs", n_jobs or 0)
    jobs = max(job_count() + 1 + n_jobs, 1) if n_jobs and n_jobs < 0 else n_jobs
    with using_jobs(jobs), reworded(_for_python):
        yield


def unmasked(X: Any) -> Any:
    """A masked cell is a gap. NumPy and scikit-learn would use the value under the mask."""
    rows = X if isinstance(X, list | tuple) else ()
    if np.ma.isMaskedArray(X) or any(map(np.ma.isMaskedArray, rows)):
        return np.ma.filled(np.ma.asarray(X).astype(float), np.nan)
    return X


def _for_python(message: str) -> str:
    message = re.sub(r"(: give|, and) --missing.*", "", message)
    message = message.replace("give --standardize", "standardize them, as StandardScaler does")
    message = message.replace("--caliper", "calipers")
    message = message.replace("give --columns", "give only the columns")
    message = re.sub(r"--(engine|weights|metric|schedule) (\w[\w-]*)", r'\1="\2"', message)
    return re.sub(r"--(\w[\w-]*)", lambda option: option[1].replace("-", "_"), message)


def _question_features(data: Points, weights: str, non_edge: float | None) -> None:
    """The command line refuses these. Here they have always been accepted."""
    if weights == "similarity" or non_edge is not None:
        given = 'weights="similarity"' if weights == "similarity" else "non_edge"
        notify(f'{given} has no effect without metric="precomputed", so X is taken as features')
    elif data.size > 2 and _is_symmetric(data.features):
        notify(
            'X is square and symmetric, but taken as features: a graph needs metric="precomputed"'
        )


def _is_symmetric(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return is_symmetric(values) and bool(np.ptp(values) > 0)
    rows, columns = values.shape
    return bool(rows == columns and values.nnz > 0 and (values != values.T).nnz == 0)


def _numbers(X: Any) -> Any:
    try:
        array = np.asarray(unmasked(X))
        return array.astype(np.float64) if array.dtype == object else array
    except (ValueError, TypeError) as error:
        raise InputError(f"X must hold only numbers: {error}") from error


def mac_method(
    metric: Metric,
    schedule: str,
    linkage: str,
    refine: bool,
    engine: str,
    epsilon: float,
    random_state: Any,
    balance: float | None = None,
) -> Method:
    check_choice("schedule", schedule, names.SCHEDULES)
    check_choice("linkage", linkage, names.MAC_LINKAGES)
    check_engine(engine, epsilon)
    if balance is not None and not isinstance(balance, numbers.Real):
        raise InputError(f"balance must be a number, such as 1 / 4, not {balance!r}")
    return Method(
        mac_for(metric.is_similarity),
        metric,
        schedule,
        linkage,
        engine=engine,
        epsilon=epsilon,
        refine=bool(refine),
        seed=seed_of(random_state),
        balance=None if balance is None else float(balance),
    )
