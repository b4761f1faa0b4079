"""One way to cluster, and the rules by which the options choose it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mac_cli.errors import InputError, notify
from mac_cli.reading.model import Data, Points
from mac_cli.support import names


@dataclass(frozen=True)
class Method:
    algorithm: str = "max-mac"
    is_similarity: bool = True  # for points: cosine rather than L2
    schedule: str = "power-of-two"
    linkage: str | None = None  # None is the algorithm's default
    engine: str = "auto"
    epsilon: float = 0.0
    refine: bool = False
    kmeans_start: str = "k-means++"
    seed: int = 0

    def __post_init__(self) -> None:
        if self.is_mac and self.algorithm != mac_for(self.is_similarity):
            given = "similarities (cosine)" if self.is_similarity else "distances (L2)"
            raise InputError(
                f"{self.algorithm} cannot run on {given}: use {mac_for(self.is_similarity)}"
            )
        if self.linkage not in (None, *linkages_of(self.algorithm)):
            allowed = " or ".join(linkages_of(self.algorithm)) or "none"
            raise InputError(
                f"{self.algorithm} has no --linkage {self.linkage}: it takes {allowed}"
            )

    @property
    def is_mac(self) -> bool:
        return self.algorithm in names.MACS

    @property
    def is_random(self) -> bool:
        return self.algorithm in ("random", "kmeans") or (self.is_mac and self.refine)

    @property
    def chosen_linkage(self) -> str:
        """Empty for an algorithm that has no such choice."""
        return self.linkage or (*linkages_of(self.algorithm), "")[0]


def mac_for(is_similarity: bool) -> str:
    return "max-mac" if is_similarity else "min-mac"


def linkages_of(algorithm: str) -> tuple[str, ...]:
    if algorithm in names.MACS:
        return names.MAC_LINKAGES
    return names.AFFINITY_LINKAGES if algorithm == "affinity" else ()


def stated_direction(data: Data, metric: str | None, algorithms: Sequence[str] = ()) -> bool | None:
    """Whether the weights are similarities. None only for points, where each algorithm chooses."""
    if isinstance(data, Points):
        return None if metric is None else metric == "cosine"
    if metric is not None:
        raise InputError(
            f"--metric is for points, and {data.name} is a graph: use --weights, or --kind points"
        )
    if data.direction is not None:
        return data.direction == "similarity"
    macs = set(algorithms) & set(names.MACS)
    if len(macs) != 1:
        raise InputError(
            f"{data.name} does not say what its weights mean: "
            "give --weights similarity or --weights distance"
            + ", or --kind points if it lists no edges"
            * bool(data.account.ends)
        )
    return macs == {"max-mac"}


def default_metric(data: Data, metric: str | None, algorithms: Sequence[str]) -> str | None:
    """On the command line, where the options leave it open and the data does not."""
    if metric or algorithms or not isinstance(data, Points) or data.features.shape[1] > 1:
        return metric
    notify("using --metric l2, since the cosine of one feature is only its sign")
    return "l2"


def choose_methods(
    data: Data, algorithms: Sequence[str], metric: str | None, shared: Method, linkage: str | None
) -> list[Method]:
    """`all` means every algorithm that fits the data, and `linkage` goes to those that have it."""
    direction = stated_direction(data, metric, algorithms)
    chosen = list(dict.fromkeys(algorithms)) or [mac_for(direction is not False)]
    if "all" in chosen:
        unfit = {"" if direction is None else mac_for(not direction)}
        unfit |= set() if isinstance(data, Points) else {"kmeans"}
        chosen = [name for name in names.ALGORITHMS if name not in unfit]
    if (shared.refine or shared.epsilon) and not set(chosen) & set(names.MACS):
        raise InputError("--refine and --epsilon are for max-mac and min-mac")
    takers = [name for name in chosen if linkage in linkages_of(name)] or chosen
    return [
        replace(
            shared,
            algorithm=name,
            is_similarity=name == "max-mac" if direction is None else direction,
            linkage=linkage if name in takers else None,
        )
        for name in chosen
    ]
