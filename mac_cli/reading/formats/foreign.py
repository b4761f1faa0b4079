"""Well-known formats that are not read. Taken for a table, some would give a wrong answer."""

import itertools
import re

from mac_cli.errors import InputError
from mac_cli.reading.formats.source import Source

_AS_TABLE = "save it as CSV or Parquet"
_AS_EDGES = "save it as an edge list, GraphML or Matrix Market"
_UNPACK = "unpack it first"

_BINARY = {
    rb"\xd0\xcf\x11\xe0": ("an old Excel file (.xls), or a locked one", "save it as xlsx or CSV"),
    rb"MATLAB \d": ("a MATLAB file", _AS_TABLE),
    rb"(.{512})?\x89HDF\r\n": ("HDF5", _AS_TABLE),
    rb"CDF[\x01\x02\x05]": ("NetCDF", _AS_TABLE),
    rb"RD[ABX][23]\n": ("an RData file of R", _AS_TABLE),
    rb"[XB]\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n": ("an RDS file of R", _AS_TABLE),
    rb"ARROW1\x00|FEA1\x00|\xff\xff\xff\xff..\x00\x00": ("Arrow or Feather", _AS_TABLE),
    rb"ORC[\x00-\x1f]{2}|ORC[\x00-\x08\x0e-\x1f]": ("ORC", _AS_TABLE),
    rb"Obj\x01": ("Avro", _AS_TABLE),
    rb"SQLite format 3": ("an SQLite database", _AS_TABLE),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\x00": ("a Stata file", _AS_TABLE),
    rb"\$FL[23]@": ("an SPSS file", _AS_TABLE),
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS file", _AS_TABLE),
    rb"\x80[\x02-\x05]": ("a pickle, which could run code", "save the numbers as .npy or CSV"),
    rb'.{5}\x00{3}\{"': ("safetensors", "save it as .npy"),
    rb"%PDF-": ("a PDF", _AS_TABLE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", "give a table or a graph"),
    rb".{257}ustar[ \x00]": ("a tar archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("packed with Zstandard (zstd)", _UNPACK),
    rb"\x04\x22\x4d\x18": ("packed with LZ4", _UNPACK),
    rb"\x1f\x9d": ("packed with compress (.Z)", _UNPACK),
    rb"7z\xbc\xaf": ("a 7z archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
}
_TEXT = {
    r"(?i)<!doctype html|<(html|head|body|table|meta)\b": ("a web page (HTML)", "save it as CSV"),
    r"<\?xml|<!|<[\w:]+(\s+[\w:]+=|>\s*<)": ("XML, and neither GraphML nor GEXF", _AS_TABLE),
    r'\[\s*[\[{]|\{\s*"': ("JSON", "save it as JSON Lines or CSV"),
    r"([A-Z_]+ *:.*\n+)*(DIMENSION|EDGE_WEIGHT_TYPE) *:|(.*\n){0,12}[A-Z_]+_SECTION\s": (
        "TSPLIB",
        "save the coordinates or the matrix as CSV",
    ),
    r"(c( .*)?\n+)*p +[a-z]+ +\d+ +\d+\s": ("DIMACS", _AS_EDGES),
    r'((//|#).*\n+)*(strict\s+)?(di)?graph\s*("[^"]*"|\w+)?\s*\{': ("Graphviz DOT", _AS_EDGES),
    r"(?i)dl[\s,]+n\s*=": ("UCINET DL", _AS_EDGES),
    r"(#.*\n+)*LEDA\.GRAPH": ("a LEDA graph", _AS_EDGES),
    r"nodedef>": ("a GDF graph", _AS_EDGES),
    r"(?i)#nexus": ("NEXUS", _AS_TABLE),
    r"\(.*\)[\w.:]*;\s*\Z": ("a Newick tree", "give a table or a graph"),
    r"(#.*\n+)*([-+\d.,]+( +qid:\d+)?( +\d+:[-+\d.e]+){2,} *(#.*)?\n){2}": (
        "LIBSVM",
        "save it as a sparse .npz",
    ),
    r"version https://git-lfs": ("a Git LFS pointer, not the data", "run git lfs pull"),
}
# The numbers of vertices and edges, which weights there are, and how many for a vertex.
_METIS_HEAD = re.compile(
    r"(?:%.*\n)* *(\d{1,12})[ \t]+(\d{1,12})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n\s*\d"
)
_ARCHIVES = {
    "content.xml": ("an OpenDocument file (.ods)", "save it as xlsx or CSV"),
    "xl/workbook.bin": ("a binary Excel file (.xlsb)", "save it as xlsx or CSV"),
    "word/document.xml": ("a Word document", _AS_TABLE),
    "data.pkl": ("a PyTorch file, which could run code", "save the numbers as .npy"),
    "Document.iwa": ("a Numbers document", "save it as xlsx or CSV"),
}


def refuse_binary(head: bytes, name: str) -> None:
    for signature, known in _BINARY.items():
        if re.match(signature, head, re.DOTALL):
            raise _error(name, *known)


def refuse_text(head: str, source: Source) -> None:
    for pattern, known in _TEXT.items():
        if re.match(pattern, head[: 2**14]):
            raise _error(source.name, *known)
    if _is_metis(head, source):
        raise _error(source.name, "a METIS graph", _AS_EDGES)


def archive_error(name: str, members: list[str]) -> InputError:
    for ending, known in _ARCHIVES.items():
        if any(member.endswith(ending) for member in members):
            return _error(name, *known)
    return InputError(
        f"{name} is an archive of {', '.join(members[:4]) or 'nothing'}: "
        "give one table or array, as CSV, xlsx or .npy"
    )


def _error(name: str, what: str, advice: str) -> InputError:
    return InputError(f"{name} is {what}, which mac does not read: {advice}")


def _is_metis(head: str, source: Source) -> bool:
    """It has no signature, but its first line counts the lines and the numbers below."""
    found = _METIS_HEAD.match(head)
    if not found or not re.fullmatch(r"(%.*|[\d\s])*+", head[: 2**14]):
        return False
    vertices, edges = int(found[1]), int(found[2])
    has_sizes, has_weights, has_edge_weights = map(int, (found[3] or "").zfill(3))
    each_vertex = has_sizes + has_weights * int(found[4] or 1)
    expected = 2 * edges * (1 + has_edge_weights) + vertices * each_vertex
    if not expected <= source.text.size <= 24 * (expected + vertices) + 2**14:
        return False
    lines = (line for line in source.text.lines() if not line.startswith("%"))
    widths = [len(line.split()) for line in itertools.dropwhile(lambda line: not line, lines)][1:]
    return sum(widths) == expected and len(widths) >= vertices and not any(widths[vertices:])
