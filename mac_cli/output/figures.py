"""What all figures share. They are drawn without pyplot, which would keep global state."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from mac_cli.support.atomic import write_files

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLORS = ("#0072B2", "#E69F00", "#009E73", "#999999", "#56B4E9", "#D55E00", "#CC79A7", "#F0E442")


@contextlib.contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Draw and render inside the block, where the style holds."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rc("font", size=9)
        matplotlib.rc("text", parse_math=False)  # an id such as $z$ is no formula
        matplotlib.rc("axes", titlesize=10, titlelocation="left", axisbelow=True)
        matplotlib.rc("axes.spines", top=False, right=False)
        matplotlib.rc("grid", color="#DDDDDD", linewidth=0.6)
        matplotlib.rc("legend", frameon=False)
        matplotlib.rc("hatch", linewidth=0.8)
        matplotlib.rc("pdf", fonttype=42)
        yield Figure((width, height), layout="constrained")


def rendered(figure: Figure, ending: str = "png") -> bytes:
    """Without a date or a version, so that the same figure gives the same bytes."""
    content = io.BytesIO()
    unsaid = {"png": ["Software"], "pdf": ["CreationDate", "Creator", "Producer"]}[ending]
    figure.savefig(content, format=ending, dpi=150, metadata=dict.fromkeys(unsaid))
    return content.getvalue()


def files_of_figure(name: str) -> dict[str, str]:
    return {ending: f"{name}.{ending}" for ending in ("png", "pdf")}


def save_figure(figure: Figure, folder: Path, name: str) -> list[Path]:
    files = {file: rendered(figure, ending) for ending, file in files_of_figure(name).items()}
    write_files(folder, files)
    return [folder / file for file in files]
