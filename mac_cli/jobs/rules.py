"""The request for pairs, and the graph that keeps its rules."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mac_cli.errors import InputError, notify, option
from mac_cli.graphs.ruled import RuledGraph, Rules
from mac_cli.graphs.sparse import SparseGraph
from mac_cli.jobs.method import check_direction, usual_metric
from mac_cli.jobs.request import Request, as_number
from mac_cli.metrics.build import checked_weights, graph_of
from mac_cli.metrics.entries import L2
from mac_cli.metrics.metric import Metric
from mac_cli.reading.model import Data, EdgeList, Matrix, Points
from mac_cli.reading.options import ConstraintColumn, ReadOptions
from mac_cli.support.arrays import Floats

_RULES = {"within", "across", "caliper", "max_distance", "min_similarity", "forbid", "only_edges"}
_STUDY_OPTIONS = ("treated", "propensity", "ratio", "covariate")
_WIDE_CALIPER = 0.1
SCORE = "propensity"  # its name as a column


class Caliper(NamedTuple):
    column: Any
    limit: float
    is_in_deviations: bool = False  # standard deviations of the column, over all rows

    @classmethod
    def of(cls, column: Any, limit: Any) -> "Caliper":
        """The limit is a number, or text such as 0.2sd."""
        is_in_deviations = isinstance(limit, str) and limit.strip().lower().endswith("sd")
        if is_in_deviations:
            with contextlib.suppress(ValueError):
                limit = float(limit.strip()[:-2])
        limit = as_number(float, f"a limit in {option('caliper')}", limit)
        if not limit >= 0:
            raise InputError(f"{option('caliper')} takes a limit of 0 or more, not {limit:g}")
        return cls(column, limit, is_in_deviations)


@dataclass(frozen=True, kw_only=True)
class PairRequest(Request):
    algorithm: str | None = None
    method: str = "direct"
    edges: int | None = None
    within: Sequence[Any] = ()
    across: Sequence[Any] = ()
    caliper: Sequence[tuple[Any, float | str]] = ()  # a column and its limit
    max_distance: float | None = None
    min_similarity: float | None = None
    forbid: Any = None  # the front end reads it into the data's `forbidden`
    only_edges: bool = False
    treated: Any = None
    propensity: bool = False
    ratio: int | None = None
    covariate: Sequence[Any] = ()

    def check(self) -> None:
        self._convert(int, "edges", "ratio")
        self._convert(float, "max_distance", "min_similarity")
        self.calipers()
        if self.ratio is not None and self.ratio < 1:
            raise InputError(f"{option('ratio')} must be 1 or more, not {self.ratio}")
        if (needing := self.study_options()) and not self.across:
            raise InputError(
                f"{needing[0]} needs two arms: name their column with {option('across')}"
            )

    def study_options(self) -> list[str]:
        """Those given that need two arms, for a message."""
        return [option(name) for name in self.given() if name in _STUDY_OPTIONS]

    def calipers(self) -> list[Caliper]:
        return [Caliper.of(*each) for each in self.caliper]

    def is_score(self, column: Any) -> bool:
        return self.propensity and isinstance(column, str) and column == SCORE

    def constraint_columns(self) -> list[ConstraintColumn]:
        numeric = {"holds_numbers": True, "may_be_feature": True, "takes_dates": True}
        return [
            *(ConstraintColumn("within", column) for column in self.within),
            *(ConstraintColumn("across", column) for column in self.across),
            *(
                ConstraintColumn("caliper", column, **numeric)
                for column, _ in self.caliper
                if not self.is_score(column)
            ),
            *(
                ConstraintColumn(
                    "covariate",
                    column,
                    False if self._is_categorical(column) else None,
                    takes_dates=True,
                )
                for column in self.covariate
            ),
        ]

    def read_options(self) -> ReadOptions:
        reported = list(filter(self._is_categorical, self.covariate))
        features = [name for name in self.reading.categorical if name not in reported]
        return replace(super().read_options(), allows_infinity=True, categorical=features)

    def _is_categorical(self, column: Any) -> bool:
        return isinstance(column, str) and column in self.reading.categorical

    @property
    def _takes(self) -> str:
        takes = super()._takes
        return "categories" if self.propensity and takes != "places" else takes

    def rules_in(self, data: Data) -> list[str]:
        """Those that apply, for a message."""
        is_infinite = isinstance(data, Matrix) and data.has_infinity
        given = [option(name) for name in self.given() if name in _RULES]
        return given + ["an infinite weight"] * is_infinite

    def pair_metric(self, data: Data) -> Metric:
        if self.propensity and not isinstance(data, Points):
            raise InputError(f"{option('propensity')} needs features, and {data.name} is a graph")
        stated: Metric | None = replace(L2, name=SCORE, depends_on_units=False)
        if self.metric or not self.propensity:
            stated = self.metric_for(data, [self.algorithm] if self.algorithm else [])
        by_default = "max-mac" if self.max_distance is None else "min-mac"
        metric = stated or usual_metric(self.algorithm or by_default)
        if self.algorithm:
            check_direction(self.algorithm, metric)
        return metric


def ruled_graph(
    data: Data, metric: Metric, request: PairRequest, scores: Floats | None = None
) -> RuledGraph:
    within, across = (data.values_of(name) for name in ("within", "across"))
    alone = -1 - np.arange(data.size)
    across += [np.where(np.isnan(codes), alone, codes) for codes in data.forbidden.groupings]
    rules = Rules(
        np.unique(within, axis=1, return_inverse=True)[1].ravel() if within else None,
        [np.unique(codes, return_inverse=True)[1] for codes in across],
        list(_calipers(data, request, scores)),
        _worst_weight(data, metric, request),
        data.forbidden.pairs,
    )
    if isinstance(data, Matrix):
        return _of_matrix(data, metric, rules, request.only_edges)
    if isinstance(data, EdgeList) and _has_only_edges(data, metric, request, rules.worst_weight):
        weights = checked_weights(data, metric).weights
        absent = float(weights[0]) if len(weights) > 0 else 0.0  # which no pair gets
        graph = SparseGraph(data.size, data.pairs, weights, metric.is_similarity, absent)
        return RuledGraph(graph, replace(rules, only_edges=True))
    if request.only_edges:
        raise InputError(f"{option('only_edges')} is for graphs, and {data.name} holds points")
    return RuledGraph(graph_of(data, metric), rules)


def check_no_gaps(data: Data) -> None:
    for parameter in ("within", "across", "caliper"):
        for title, values, _ in data.constraints.get(parameter, ()):
            if len(gaps := np.flatnonzero(~np.isfinite(values))) > 0:
                raise InputError(
                    f"{option(parameter)}: {title!r} has no value in {data.describe_rows(gaps)}: "
                    "fill it in, or remove those rows"
                )


def _calipers(
    data: Data, request: PairRequest, scores: Floats | None
) -> Iterator[tuple[Floats, float]]:
    columns = iter(data.values_of("caliper"))
    for caliper in request.calipers():
        if scores is None or not request.is_score(caliper.column):
            yield _caliper(next(columns), caliper)
            continue
        if not caliper.is_in_deviations and caliper.limit >= _WIDE_CALIPER:
            notify(
                f"the caliper {caliper.limit:g} is a difference of probabilities, which is wide: "
                f"for standard deviations of the score, write {caliper.limit:g}sd"
            )
        yield _caliper(scores, caliper)


def _caliper(values: Floats, caliper: Caliper) -> tuple[Floats, float]:
    limit, largest = caliper.limit, float(np.abs(values).max())
    if caliper.is_in_deviations and limit < math.inf and largest > 0 and len(values) > 1:
        limit *= largest * float(np.std(values / largest, ddof=1))
    if largest > 2**53 and limit < 1e-13 * largest:
        raise InputError(
            f"{option('caliper')}: values near {largest:.3g} have too many digits for a limit of "
            f"{limit:g}: subtract the lowest"
        )
    return values, limit + _leeway(values, limit)


def _leeway(values: Any, limit: float) -> float:
    """30.1 and 30.4 are within 0.3, whatever their binary digits say."""
    rounding = 4 * np.finfo(np.float32 if values.dtype == np.float32 else float).eps
    return min(float(rounding) * float(max(values.max(), -values.min())), 1e-6 * limit)


def _worst_weight(data: Data, metric: Metric, request: PairRequest) -> float | None:
    limits = {"max_distance": request.max_distance, "min_similarity": request.min_similarity}
    unfit, fit = limits if metric.is_similarity else reversed(limits)
    if limits[unfit] is not None:
        source = f"{option('metric', metric.name)}" if metric.geometry else data.name
        raise InputError(
            f"{source} gives a {metric.direction}, so it takes {option(fit)}, not {option(unfit)}"
        )
    if (limit := limits[fit]) is None:
        return None
    if math.isnan(limit) or (limit < 0 and not metric.is_similarity):
        raise InputError(f"{option(fit)} cannot be {limit:g}")
    if isinstance(data, Points):
        if metric.is_similarity:
            return limit - 1e-12
        return limit + max(1e-12 * limit, _leeway(data.features, limit) * metric.depends_on_units)
    weights = data.matrix if isinstance(data, Matrix) else data.weights
    sign = (-1) ** metric.is_similarity
    with np.errstate(over="ignore"):
        if abs(limit) < 2**24 and np.array_equal(weights, weights.astype(np.float32)):
            limit = sign * max(sign * limit, sign * float(np.float32(limit)))  # as it was saved
    return float(np.nextafter(limit, sign * np.inf))


def _has_only_edges(
    data: EdgeList, metric: Metric, request: PairRequest, worst: float | None
) -> bool:
    if request.only_edges and data.non_edge is not None:
        raise InputError(
            f"{option('only_edges')} pairs no others, so it takes no {option('non_edge')}"
        )
    is_open = data.non_edge is None and not metric.is_similarity
    if is_open and not request.only_edges and 2 * len(data.pairs) < data.size * (data.size - 1):
        raise InputError(
            f"{data.name} gives no distance for some pairs: give {option('only_edges')} to rule "
            f"them out, or {option('non_edge')} X"
        )
    if worst is None or is_open:
        return request.only_edges
    absent = data.non_edge or 0.0
    return request.only_edges or (absent < worst if metric.is_similarity else absent > worst)


def _of_matrix(data: Matrix, metric: Metric, rules: Rules, only_edges: bool) -> RuledGraph:
    matrix, allowed = data.matrix, None
    if data.has_infinity:
        if np.any(matrix == (np.inf if metric.is_similarity else -np.inf)):
            raise InputError(
                f"{data.name} has an infinitely good {metric.direction}: only an infinitely bad "
                "one forbids a pair"
            )
        allowed = np.isfinite(matrix)
        worst = np.min if metric.is_similarity else np.max
        data = replace(
            data, matrix=np.where(allowed, matrix, worst(matrix, where=allowed, initial=0))
        )
    if only_edges and metric.is_similarity:
        allowed = np.isfinite(matrix) & (matrix != 0)
    elif only_edges and np.count_nonzero(matrix == 0) > data.size:
        notify(f"a distance of 0 in {data.name} counts as an edge: for none, give infinity")
    return RuledGraph(graph_of(data, metric), replace(rules, allowed=allowed))
