"""What the names of columns and rows say. Only `roles` and the search for a header act on it."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from mac_cli.errors import InputError, if_offered, option
from mac_cli.reading.options import ReadOptions
from mac_cli.reading.text.records import Dialect
from mac_cli.support import names

WEIGHTS = (*names.DIRECTIONS, "weight")

# As `folded` leaves them. The first are only ever row numbers, and the second may be measures.
_ROW_NUMBERS = re.compile(
    r"#|(unnamed:?|\.\.\.)\d+(\.\d+)?|indexlevel\d+|row\.?(names?|id|index|num(ber)?|no\.?|nr\.?)"
    r"|nulldaskindex|objectid"
)
_COUNTERS = re.compile(
    r"index|idx|level0|row|line|record|obs(ervation)?|case|sample|subject|key|seq|rn|fid|oid"
    r"|((s|sr|sl|serial|lfd|line|case|obs|record|sample|instance)\.?)?(no|nr|num|number|n°|nº)\.?|serial"
)
# A tool's name for a first column that had none, and what a real second one would be called.
PLACEHOLDERS = {"X": "Y", "X.1": "Y", "X1": "X2", "V1": "V2", "Var1": "Var2", "VAR1": "VAR2"}
PLACEHOLDERS |= {"Column1": "Column2", "_c0": "_c1", "column0": "column1", "field1": "field2"}
_ID = re.compile(r"(?i:(^|[ _.:-])(id|uuid|guid)$|^id[ _.-])|[a-z](Id|ID)$")
_NO_WEIGHT = re.compile(
    r"(?i)(^|[ _.-])(year|yr|eid|at|jahr|année|año|month|date|datetime|timestamp|ts|epoch"
    r"|key|type|label|class|kind|layer|category)($|[ _.-])"
)
_MEASURES = re.compile(
    r"(?i)weight|dist|sim|score|value|count|cost|length|amount|price|km|miles|strength|freq|^wt?$"
)
_SERIAL_NUMBERS = re.compile(
    r"((edge|link|arc|rel|row|object|[sgu]u?|[efor])?(id|idx|index|key)|serial.*|seq(uence)?(no)?"
    r"|(edge|link|arc)(no|nr|num|number|#)?|no|nr)\.?"
)

# The columns that `--table` adds.
_CLUSTER_COLUMN = re.compile(r"(?i)cluster(_\d+)?")
_PAIR_COLUMNS = re.compile(r"pair(_\d+)?,partner(_\d+)?")
_OF_A_MATCHING = ("pair", "partner", "propensity", "weight")

_LATITUDE = re.compile(r"(?i)lat+itud\w?s?|(?<![a-z])lats?(?![a-z])")
_LONGITUDE = re.compile(r"(?i)longitud\w?s?|(?<![a-z])(long|lon|lng)s?(?![a-z])")

_END = r"(?:node|vertex|protein|gene|id|name|user|word|author|player|person)"
_KIND = rf"({_END}?|\w*(?:id|name|node))"
# The names of an edge's two ends. The second kind could be coordinates or measures too.
_CLEAR_ENDS = re.compile(
    rf"from{_KIND},to\1|{_KIND}from,\2to|(?:source|src){_KIND},(?:target|tgt|de?st|destination)\3"
    rf"|:?start(:?id|node),:?end\4|({_END}(?:id|name)?)(?:1,\5[2]|a,\5b)"
)
_POSSIBLE_ENDS = re.compile(
    r"u,v|i,j|a,b|row,col(umn)?|head,tail|tail,head|start,end|parent,child|sender,(receiver|recipient)"
    r"|origin(.*),dest(ination)?\3|(\D+)(1,\5[2]|a,\5b)|from.*,to.*|.+from,.+to|source.+,target.+|src.+,dst.+"
)


def folded(name: str) -> str:
    """Without case, blanks and the # of a commented header."""
    if name.isascii() and name.isalnum():
        return name.lower()
    plain = re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name).casefold())
    return plain.lstrip("#") or plain


def in_words(name: str) -> str:
    """With blanks in pickupLat and GPSLat."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)


def same_name(name: str) -> str:
    """One spelling for the Unicode forms of a name, and for 7 and the 7.0 that pandas makes."""
    if not name.isascii():
        return unicodedata.normalize("NFC", name)
    return name[:-2] if name.endswith(".0") and name[:-2].lstrip("-").isdecimal() else name


def listed(arguments: Sequence[str]) -> list[str]:
    """The names in `--columns A,B`. One with a comma in it takes quotes, as in CSV."""
    lines = (re.sub("[\r\n]", " ", argument) for argument in arguments)
    return [name for line in lines for name in Dialect(",").split(line) if name]


def named_columns(options: ReadOptions) -> list[str]:
    single = (
        options.label,
        options.id,
        *options.drop,
        *(each.column for each in options.constraints),
    )
    return [name for name in single if name] + listed([*options.columns, *options.categorical])


def is_year(value: float) -> bool:
    return 1900 <= value <= 2100 and value == round(value)


def names_row_numbers(name: str) -> bool:
    return _ROW_NUMBERS.fullmatch(folded(name)) is not None


def may_name_row_numbers(name: str, all_names: Sequence[str]) -> bool:
    if name in PLACEHOLDERS:
        return PLACEHOLDERS[name].lower() not in {other.lower() for other in all_names}
    is_on_a_grid = (key := folded(name)) == "row" and {"col", "column"} & set(
        map(folded, all_names)
    )
    return _COUNTERS.fullmatch(key) is not None and not is_on_a_grid


def names_ids(name: str) -> bool:
    return _ID.search(name) is not None


def names_no_weight(name: str) -> bool:
    spaced = in_words(name)
    is_measure = names_a_measure(name) or re.search(r"(?i)[ _]per[ _]|/", spaced)
    return not is_measure and (names_ids(name) or bool(_NO_WEIGHT.search(spaced)))


def names_serial_numbers(name: str) -> bool:
    return _SERIAL_NUMBERS.fullmatch(folded(name)) is not None


def names_a_measure(name: str) -> bool:
    return _MEASURES.search(name) is not None and not names_ids(name)


def pair_columns_among(all_names: Sequence[str]) -> list[int]:
    """Each column `pair` that has its `partner` beside it."""
    neighbors = map(",".join, itertools.pairwise(all_names))
    return [column for column, both in enumerate(neighbors) if _PAIR_COLUMNS.fullmatch(both)]


def result_columns_among(all_names: Sequence[str]) -> set[int]:
    """Those that `--table` may have added. A `weight` counts only behind a `pair`."""
    found = {column for column, name in enumerate(all_names) if _CLUSTER_COLUMN.fullmatch(name)}
    for pair in pair_columns_among(all_names):
        run = enumerate(all_names[pair : pair + len(_OF_A_MATCHING)], pair)
        found |= {column for column, name in run if name.startswith(_OF_A_MATCHING)}
    return found


def place_columns(all_names: Sequence[str]) -> list[tuple[int, int]]:
    """Each latitude with its longitude: the one whose name is otherwise alike, or the only one."""
    # Few names pass this, which is far quicker than the patterns.
    likely = [(c, n) for c, n in enumerate(all_names) if "l" in n or "L" in n]
    latitudes, longitudes = (
        {
            column: folded(pattern.sub("", words))
            for column, name in likely
            if pattern.search(words := in_words(name))
        }
        for pattern in (_LATITUDE, _LONGITUDE)
    )
    pairs = [(u, v) for u in latitudes for v in longitudes if u != v]
    return pairs if len(pairs) == 1 else [(u, v) for u, v in pairs if latitudes[u] == longitudes[v]]


def the_place_columns(all_names: Sequence[str], table: str) -> tuple[int, ...]:
    """Empty if no names tell."""
    if len(found := place_columns(all_names)) > 1:
        which = " or ".join(only_columns(f"{all_names[u]},{all_names[v]}") for u, v in found[:4])
        raise InputError(f"{table} has several places in each row: give {which}")
    return found[0] if found else ()


def only_columns(listed: str) -> str:
    """How to give just these, in this order."""
    return if_offered("columns", option("columns", listed), f"only the columns {listed}")


def names_source_and_target(all_names: Sequence[str]) -> bool:
    return {"source", "target"} <= set(map(folded, all_names))


def edge_ends(all_names: Sequence[str], any_pair: bool = False) -> tuple[int, int] | None:
    """The columns named as an edge's ends. gene1, gene2, gene3 are a series, and no such pair."""
    keys = list(map(folded, all_names))
    if names_source_and_target(all_names):
        return keys.index("source"), keys.index("target")
    patterns = (_CLEAR_ENDS, _POSSIBLE_ENDS)[: 1 + any_pair]
    pairs = list(itertools.permutations(range(min(len(keys), 12)), 2))
    for pattern in patterns:
        for u, v in pairs:
            if pattern.fullmatch(f"{keys[u]},{keys[v]}") and keys[u] != keys[v]:
                third = keys[v][:-1] + chr(ord(keys[v][-1]) + 1)
                if keys[u][:-1] != keys[v][:-1] or third not in keys:
                    return u, v
    return None
