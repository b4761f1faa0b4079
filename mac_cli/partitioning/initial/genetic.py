"""A genetic search for the centres of dense points, since Lloyd's method stays near its start.

It runs on a sample. The first tries start from k-means++, and later ones from a crossover of two
good solutions. Lloyd's method improves each.
"""

import functools

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from mac_cli.graphs.squares import SquaresGraph
from mac_cli.matching.blocks.passes import block_matching
from mac_cli.partitioning.initial.adjust import fill_empty, renumber_by_load
from mac_cli.partitioning.initial.agglomerative import mac_level
from mac_cli.partitioning.initial.kmeans_plus_plus import (
    draw_weighted,
    kmeans_plus_plus,
    nearest_centres,
)
from mac_cli.partitioning.objectives.squared_error import SquaredError
from mac_cli.partitioning.refinement.lloyd import Lloyd, Solution
from mac_cli.support.arrays import Floats, Ints
from mac_cli.support.parallel import thread_map
from mac_cli.support.progress import Progress

SEARCH_SUFFICES = 32  # groups; with more, a start that is even everywhere may be better
_SAMPLE = 2500  # items, or for many groups
_SAMPLED_PER_GROUP = 20
_WORK = 1.6e8  # in multiplications for one round of every try
_THREADS_FROM = 4e5  # for one round of one try; smaller ones would mostly wait for the GIL
_GENERATION, _MOST_TRIES = 4, 256
_TRIES_PER_GROUP = 16
_SWAPS_UP_TO = 40  # items in a group; in larger ones they take most of the time, for little gain
_ROUGHLY, _CLOSELY = 1e-3, 2e-5  # a try ends with a round that gains a smaller share
_PROMISING, _DISTINCT = 1.01, 1.0002  # ratios of two costs
_POPULATION = 8
_STRATA = 256
_REPEATS = 16  # of the best solution, which end the search


def genetic_search(lloyd: Lloyd, rng: np.random.Generator, progress: Progress) -> Ints | None:
    """Groups of all the items, which may not be feasible. None if the search would take long."""
    (points, rows), k = lloyd.objective, lloyd.constraints.k
    size, width = points.shape
    count = min(max(_SAMPLE, _SAMPLED_PER_GROUP * k), size)
    work = _WORK if count == size else _WORK / 2  # a sample cannot tell close solutions apart
    one_round = count * k * (width + 30)
    map_tries = thread_map if one_round >= _THREADS_FROM else map
    tries = min(int(work / one_round), _TRIES_PER_GROUP * k, _MOST_TRIES)
    if tries < _GENERATION and k > SEARCH_SUFFICES:
        return None
    items, tries = stratified_sample(points, count, rng), max(tries, _GENERATION)
    objective = SquaredError(points[items], rows[items])
    sample = Lloyd(objective, lloyd.constraints.of_sample(items), _SWAPS_UP_TO)
    population: list[Solution] = []
    reached: list[float] = []

    def attempt(rng: np.random.Generator, is_fresh: bool) -> Solution:
        if is_fresh or population[0].cost == np.inf:
            start = _assign(sample, kmeans_plus_plus(objective.points, k, rng))
            start = _assign(sample, objective.at(start).centres)
        else:
            one, other = (population[rng.integers(len(population), size=2).min()] for _ in range(2))
            start = _crossover(sample, one.labels, other.labels, rng)
        found = sample.solve(start, _ROUGHLY, rng)
        if population and found.cost < _PROMISING * population[0].cost:
            return sample.improve(found.labels, _CLOSELY)
        return found

    if count < size:  # on clumps it is often better than many tries
        population.append(sample.solve(_by_matchings(sample), _CLOSELY, rng))
    for done in range(0, tries, _GENERATION):
        progress(done / tries)
        one_try = functools.partial(attempt, is_fresh=done < min(tries / 4, 3 * _POPULATION))
        found = list(map_tries(one_try, rng.spawn(_GENERATION)))
        population, reached = _select(population + found), reached + [each.cost for each in found]
        if sum(cost <= _DISTINCT * population[0].cost < np.inf for cost in reached) >= _REPEATS:
            break
    best = population[0].labels
    if count == size:
        return best
    return fill_empty(nearest_centres(points, objective.at(best).centres), lloyd.constraints)


def stratified_sample(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Each region gets its share. By chance alone, equal clumps would seem to differ in size."""
    order = rng.permutation(len(points))
    if count < len(points):
        anchors = points[order[:_STRATA]]
        region = nearest_centres(points, anchors)
        place = np.argsort(leaves_list(linkage(anchors, "average")))
        order = order[np.argsort(place[region[order]], kind="stable")]
    return np.sort(order[np.arange(count) * len(points) // count])


def _select(solutions: list[Solution]) -> list[Solution]:
    """The best, in order. Those that cost almost the same are taken to be one."""
    kept: list[Solution] = []
    for solution in sorted(solutions, key=lambda solution: solution.cost):
        if not kept or solution.cost > _DISTINCT * kept[-1].cost:
            kept.append(solution)
    return kept[:_POPULATION]


def _by_matchings(lloyd: Lloyd) -> Ints:
    graph = SquaresGraph.of_rows(lloyd.objective.points)
    return mac_level(graph, lloyd.constraints, block_matching)[0]


def _crossover(lloyd: Lloyd, labels: Ints, other: Ints, rng: np.random.Generator) -> Ints:
    """Each centre comes from either parent, and a mutation moves one to a far point. Or two
    groups exchange their bounds.
    """
    ours = lloyd.objective.at(labels)
    theirs = lloyd.objective.at(other)
    upper = lloyd.constraints.upper
    a, b = rng.permutation(len(upper))[:2]
    if np.any(upper[a] != upper[b]) and rng.random() < 0.7:
        return np.where(labels == a, b, np.where(labels == b, a, labels))
    counterparts = theirs.centres[linear_sum_assignment(cdist(ours.centres, theirs.centres))[1]]
    centres = np.where(rng.random((len(upper), 1)) < 0.5, ours.centres, counterparts)
    centres[a] = ours.points[draw_weighted(ours._replace(centres=centres).costs(labels), 1, rng)[0]]
    return _assign(lloyd, centres)


def _assign(lloyd: Lloyd, centres: Floats) -> Ints:
    labels = fill_empty(nearest_centres(lloyd.objective.points, centres), lloyd.constraints)
    return renumber_by_load(labels, lloyd.constraints)
