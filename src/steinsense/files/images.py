"""Pictures, stacks and ENVI cubes, as height × width or height × width × bands."""

import logging
import math
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .labelled import Entries, Entry, check_shape

log = logging.getLogger(__name__)


def read_picture(path: Path, limit: int) -> NDArray:
    """PNG or JPEG. An animation's frames are a stack."""
    from PIL import ImageOps, ImageSequence, JpegImagePlugin, PngImagePlugin

    with path.open("rb") as file:
        start = file.read(26)
    is_png = start.startswith(b"\x89PNG")
    # Not by Image.open, which has a size limit of its own.
    with (PngImagePlugin.PngImageFile if is_png else JpegImagePlugin.JpegImageFile)(path) as image:
        is_deep, frames = is_png and start[24] == 16, getattr(image, "n_frames", 1)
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

    # These flavours may name further files.
    with _Complaints() as complaints, tifffile.TiffFile(path, is_ome=False, is_mmstack=False, is_ndtiff=False) as file:
        len(file.pages)  # which walks to the last one
        stacks: dict[tuple[Any, ...], list[NDArray]] = {}
        check_shape(path, [sum(math.prod(series.shape) * series.dtype.itemsize for series in file.series)], 1, limit)
        for series in file.series:
            check_shape(path, series.keyframe.chunks, series.dtype.itemsize, limit)
            values = np.moveaxis(series.asarray(maxworkers=1), [series.axes.index(axis) for axis in "YX"], [0, 1])
            is_indexed = series.keyframe.photometric == tifffile.PHOTOMETRIC.PALETTE and not file.is_imagej
            if is_indexed and (palette := series.keyframe.colormap) is not None:
                values = palette.T[values]
            stacks.setdefault(values.shape, []).append(values.reshape(*values.shape[:2], -1))
    if complaints or not stacks:
        raise ValueError(f"{path} is damaged or cut off: {complaints[0] if complaints else 'it has no page'}")
    cubes = [np.dstack(stack) if len(stack) > 1 else stack[0] for stack in stacks.values()]
    cubes = [cube[..., 0] if cube.shape[2] == 1 else cube for cube in cubes]
    return {str(number): Entry(cube.shape, partial(np.asarray, cube)) for number, cube in enumerate(cubes, 1)}


class _Complaints(logging.Filter):
    """tifffile only logs the errors of a file that is cut off, and returns what there is."""

    def __enter__(self) -> list[str]:
        self.messages: list[str] = []
        logging.getLogger("tifffile").addFilter(self)
        return self.messages

    def __exit__(self, *_: object) -> None:
        logging.getLogger("tifffile").removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or any(word in record.getMessage() for word in ("failed", "missing")):
            self.messages.append(record.getMessage())
        return False


def envi_header(path: Path) -> Path | None:
    """Of the cube that `path` is the header or the data of."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx", ".gz"):
        return None
    for header in (path.with_suffix(".hdr"), path.with_name(f"{path.name}.hdr"), path):
        if header.is_file():
            with header.open("rb") as file:
                if file.read(6).split()[:1] == [b"ENVI"]:
                    return header
    return None


def read_envi(header: Path, path: Path, limit: int) -> NDArray:
    """The data are in the file beside the header that has its name, whatever the header says."""
    from spectral.io import envi

    with warnings.catch_warnings(action="ignore"):  # about capitals in the header
        about = envi.read_envi_header(str(header))
        shape = [int(about[key]) for key in ("lines", "samples", "bands")]
        item = np.dtype(envi.envi_to_dtype[about["data type"]]).itemsize
        check_shape(path, shape, item, limit)
        try:
            cube = envi.open(str(header), None if path == header else str(path))
        except envi.EnviDataFileNotFoundError:
            raise ValueError(
                f"{header} has no data file beside it, such as {header.with_suffix('.img').name}"
            ) from None
    if Path(cube.filename).stat().st_size < cube.offset + math.prod(shape) * item:
        raise ValueError(f"{path} is cut off: its data are shorter than its header says")
    values = cube.open_memmap(interleave="bip")
    return np.array(values, values.dtype.newbyteorder("="), order="C")
