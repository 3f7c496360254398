"""Pictures and stacks, as height × width or height × width × bands."""

import logging
import math
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from steinsense.files.labelled import Entries, Entry
from steinsense.files.limits import check_shape
from steinsense.files.notes import captured_notes

log = logging.getLogger(__name__)


def read_picture(path: Path, limit: int) -> NDArray:
    """PNG or JPEG. An animation's frames are a stack."""
    from PIL import ImageOps, ImageSequence, JpegImagePlugin, PngImagePlugin

    with path.open("rb") as file:
        start = file.read(26)
    is_png = start.startswith(b"\x89PNG")
    # Not by Image.open, which has a size limit of its own.
    with (PngImagePlugin.PngImageFile if is_png else JpegImagePlugin.JpegImageFile)(path) as image:
        is_deep = is_png and start[24] == 16
        frames = getattr(image, "n_frames", 1)
        bands = 4 if image.mode == "P" else len(image.getbands())
        check_shape(path, (*image.size, bands, frames), 1 + is_deep, limit)
        if is_deep and bands > 1:  # Pillow would keep 8 of the 16 bits
            import imagecodecs

            return _without_opaque_alpha(path, imagecodecs.png_decode(path.read_bytes()))
        stack = [_pixels(path, ImageOps.exif_transpose(frame)) for frame in ImageSequence.Iterator(image)]
    if is_png:
        with PngImagePlugin.PngImageFile(path) as image:
            image.verify()  # its checksums and its end
    return stack[0] if frames == 1 else np.dstack(stack)


def _pixels(path: Path, image: Any) -> NDArray:
    if image.mode in ("P", "CMYK", "YCbCr"):
        pixels = np.asarray(image.convert("RGBA"))
        is_grey = image.mode == "P" and (pixels[..., :2] == pixels[..., 1:3]).all()
        return _without_opaque_alpha(path, pixels[..., 2:] if is_grey else pixels)
    pixels = np.asarray(image, np.uint8 if image.mode == "1" else None)
    return _without_opaque_alpha(path, pixels) if image.mode.endswith("A") else pixels


def _without_opaque_alpha(path: Path, pixels: NDArray) -> NDArray:
    if pixels.shape[2] not in (2, 4) or (pixels[..., -1] != np.iinfo(pixels.dtype).max).any():
        return pixels
    log.info("%s: left out its alpha channel, which is opaque everywhere", path)
    return pixels[..., 0] if pixels.shape[2] == 2 else pixels[..., :3]


def read_tiff(path: Path, limit: int) -> Entries:
    """Pages of one size are one stack. Those of other sizes are arrays of their own, named by their number."""
    import tifffile

    alone: Any = {"is_ome": False, "is_mmstack": False, "is_ndtiff": False}  # these flavours may name further files
    with captured_notes(logging.WARNING, "tifffile") as notes, tifffile.TiffFile(path, **alone) as file:
        len(file.pages)  # which walks to the last one
        stacks: dict[tuple[Any, ...], list[NDArray]] = {}
        check_shape(path, [sum(math.prod(series.shape) * series.dtype.itemsize for series in file.series)], 1, limit)
        for series in file.series:
            check_shape(path, series.keyframe.chunks, series.dtype.itemsize, limit)
            values = np.moveaxis(series.asarray(maxworkers=1), [series.axes.index(axis) for axis in "YX"], [0, 1])
            values = _as_seen(path, values, series.keyframe, file.is_imagej)
            stacks.setdefault(values.shape, []).append(values.reshape(*values.shape[:2], -1))
    # tifffile only logs the errors of a file that is cut off, and returns what there is.
    complaints = [note for level, note in notes if level >= logging.ERROR or re.search("failed|missing", note)]
    if complaints or not stacks:
        raise ValueError(f"{path} is damaged or cut off: {complaints[0] if complaints else 'it has no page'}")
    cubes = [np.dstack(stack) if len(stack) > 1 else stack[0] for stack in stacks.values()]
    cubes = [cube[..., 0] if cube.shape[2] == 1 else cube for cube in cubes]
    return {str(number): Entry(cube.shape, partial(np.asarray, cube)) for number, cube in enumerate(cubes, 1)}


def _as_seen(path: Path, values: NDArray, page: Any, is_imagej: bool) -> NDArray:
    """A TIFF page as the same picture would come from a PNG. ImageJ's palette is only a way to look at the numbers."""
    if page.photometric == 3 and not is_imagej and (palette := page.colormap) is not None:
        is_of_bytes = palette.max() > 255 and bool(((palette % 257 == 0) | (palette % 256 == 0)).all())
        colours = (palette >> 8).astype(np.uint8) if is_of_bytes else palette
        return colours[0][values] if (colours == colours[0]).all() else colours.T[values]
    if page.photometric == 0 and values.dtype.kind in "bu":
        log.info("%s stores white as zero, so it is inverted", path)
        return ~values if values.dtype == bool else (2**page.bitspersample - 1 - values).astype(values.dtype)
    has_alpha = values.ndim == 3 and values.dtype.kind == "u" and any(sample in (1, 2) for sample in page.extrasamples)
    return _without_opaque_alpha(path, values) if has_alpha else values
