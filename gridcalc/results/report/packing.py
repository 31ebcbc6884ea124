"""Encodes arrays and figures as text inside the report. `unpack` in page/data.js undoes `pack`."""

import base64
import io
import json
import zlib

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

# A store's floats have zeros in their last bits.
FLOAT_SHIFT = 10


def pack(values: NDArray) -> str:
    """An array in base64: its differences, zigzag-coded, split into byte planes and deflated."""
    whole = values.view(np.int32) >> FLOAT_SHIFT if values.dtype == np.float32 else values
    steps: NDArray = np.diff(whole.astype(np.int32), prepend=np.int32(0))
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode("ascii")


def size_of(content: object) -> int:
    """The bytes that some data take in the page."""
    return len(json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode())


def picture(figure: Figure) -> str:
    """A data URL of a PNG, in 256 colours, which takes a third of the bytes."""
    # `savefig` would draw it twice.
    (canvas := FigureCanvasAgg(figure)).draw()
    drawn, smaller = Image.fromarray(np.asarray(canvas.buffer_rgba())), io.BytesIO()
    drawn.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(smaller, "png")
    return f"data:image/png;base64,{base64.b64encode(smaller.getvalue()).decode('ascii')}"
