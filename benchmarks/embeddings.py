"""Real sentence embeddings: all-MiniLM-L6-v2 on sentences from our dependencies' docstrings."""

import ast
import importlib.util
import re
import tempfile
from pathlib import Path

import numpy as np

from mac_cli.support.arrays import Array

ROWS, MODEL = 20_000, "Xenova/all-MiniLM-L6-v2"
KEPT = Path(tempfile.gettempdir(), "mac-benchmark-embeddings.npy")


def sentences() -> list[str]:
    found = set()
    for package in ("matplotlib", "networkx", "numpy", "scipy", "sklearn"):
        for path in Path(importlib.util.find_spec(package).origin).parent.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.FunctionDef | ast.ClassDef):
                    text = " ".join((ast.get_docstring(node) or "").split())
                    found.update(re.findall(r"[A-Z][a-z]*(?:,? [\w'-]+){5,30}\.", text))
    return np.random.default_rng(0).choice(sorted(found), ROWS, replace=False).tolist()


def embeddings() -> Array:
    """Made once, which takes some minutes and downloads the model."""
    if not KEPT.exists():
        from huggingface_hub import hf_hub_download
        from onnxruntime import InferenceSession
        from tokenizers import Tokenizer

        model = InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"))
        tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
        rows = []
        for sentence in map(tokenizer.encode, sentences()):
            ids = np.array([sentence.ids[: sum(sentence.attention_mask)]])  # without padding
            given = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
            mean = model.run(None, given)[0][0].mean(axis=0)
            rows.append(mean / np.linalg.norm(mean))
        np.save(KEPT, np.array(rows, np.float32))
    return np.load(KEPT)
