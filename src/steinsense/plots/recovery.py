"""What `recover` found: the rows' sizes, the residual beside the noise, and the picture if X is one."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from steinsense.recovery.options import is_covariance
from steinsense.recovery.result import Result

from .style import BLUE, GREY, PANEL_WIDTH, VERMILION, Output, new_page

_MANY_MARKS = 3000  # beyond which they are drawn as pixels, to keep a PDF small
_MOST_NAMED_ROWS = 20
_LONGEST_NAME = 24  # characters
_UNDER_THE_AXES: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.19)}


def draw_recovery(
    path: Path,
    result: Result,
    *,
    labels: list[str],
    residual: NDArray,
    noise: NDArray | float | None,
    picture: NDArray | None,
) -> None:
    """`labels` are of X's rows, if it has any. `noise` is as it was given to `recover`."""
    if noise is None or result.exact:
        noise = result.noise
    elif np.ndim(noise) == 2:
        noise = np.asarray(noise)
        noise = np.sqrt(noise.diagonal().real if is_covariance(noise) else np.mean(noise**2, axis=1))
    with new_page(Output([path]), 2 if picture is None else 3, (PANEL_WIDTH, 3.9)) as page:
        _draw_rows(page.axes(0, top=0.4, height=2.6), result, labels)
        _draw_residual(page.axes(1, top=0.4, height=2.6), residual, result.outliers, noise)
        if picture is not None:
            _draw_picture(page.axes(2, left=0.3, top=0.4, width=4.1, height=3.3), np.atleast_3d(picture))


def _root_mean_squares(values: NDArray) -> NDArray:
    return np.sqrt(np.mean(np.abs(values.reshape(len(values), -1)) ** 2, axis=1))


def _draw_rows(axes: Axes, result: Result, labels: list[str]) -> None:
    sizes = _root_mean_squares(result.X)
    support = result.support
    others = np.delete(np.arange(len(sizes)), support)
    for rows, color, size, label in ((others, GREY, 1.5, "other rows"), (support, VERMILION, 3.5, "support")):
        is_many = len(rows) > _MANY_MARKS
        axes.plot(rows, sizes[rows], "o", color=color, ms=size / 3 if is_many else size, mew=0, label=label)
        axes.lines[-1].set_rasterized(is_many)
    # The axis is logarithmic down to well under the smallest row of the support, and linear from there to zero.
    floor = max(sizes[support].min(initial=sizes.max()) / 30, sizes.max() * 1e-8) or 1
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(floor)), linscale=0.5)
    axes.set(xlabel="row of X", ylabel="root mean square", ylim=(-floor / 10, 2 * sizes.max() or 1))
    _name_rows(axes, sizes, support, labels)
    axes.set_title(f"{len(support):,} of {len(sizes):,} rows stand clear: {result.status}")
    axes.legend(ncols=2, **_UNDER_THE_AXES)


def _name_rows(axes: Axes, sizes: NDArray, support: NDArray, labels: list[str]) -> None:
    """The largest first, and none whose name would overprint another's."""
    taken: list[Bbox] = []
    for row in support[np.argsort(-sizes[support], kind="stable")[:_MOST_NAMED_ROWS]]:
        name = " ".join(labels[row].split()) if labels else str(row)
        if len(name) > _LONGEST_NAME:
            name = name[: _LONGEST_NAME - 1] + "…"
        for side in (1, -1) if row < len(sizes) / 2 else (-1, 1):
            text = axes.annotate(
                name,
                (row, sizes[row]),
                (3 * side, 2),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize=6.5,
                parse_math=False,
            )
            box = text.get_window_extent()
            if not box.count_overlaps(taken) and axes.bbox.x0 < box.x0 < box.x1 < axes.bbox.x1:
                taken.append(box)
                break
            text.remove()


def _draw_residual(axes: Axes, residual: NDArray, outliers: NDArray, noise: NDArray | float) -> None:
    sizes = _root_mean_squares(residual)
    is_many = len(sizes) > _MANY_MARKS
    axes.plot(sizes, "o", color=BLUE, ms=1 if is_many else 2.5, mew=0, label="residual", rasterized=is_many)
    flagged = np.unique(np.nonzero(outliers)[0])
    if len(flagged):
        are_many = len(flagged) > _MANY_MARKS
        axes.plot(flagged, sizes[flagged], "x", color=VERMILION, ms=5, label="has an outlier", rasterized=are_many)
    if np.any(np.greater(noise, 0)):
        label = f"noise level {noise:.3g}" if np.ndim(noise) == 0 else "noise level, as given"
        axes.plot(np.broadcast_to(noise, sizes.shape), color="black", lw=1, label=label)
    axes.set(xlabel="measurement", ylabel="root mean square", title="What X leaves of Y", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:.3g}")
    axes.legend(ncols=3, columnspacing=1, handletextpad=0.4, **_UNDER_THE_AXES)


def _draw_picture(axes: Axes, cube: NDArray) -> None:
    """Three or four bands are taken for colours. Of more, three are shown as if they were."""
    bands = cube.shape[2]
    is_spectral = bands > 4
    if is_spectral:
        chosen = [bands // 2, bands // 4, bands // 10]
        axes.set_title(f"Bands {', '.join(map(str, chosen))} of {bands} as red, green, blue")
    else:
        chosen = [0, 1, 2] if bands >= 3 else [0]
        axes.set_title("The picture")
    values = (np.abs(cube) if np.iscomplexobj(cube) else cube.astype(float))[..., chosen]
    darkest, brightest = np.percentile(values, [0.5, 99.5], axis=(0, 1) if is_spectral else None)
    shown = np.clip((values - darkest) / np.where(brightest > darkest, brightest - darkest, 1), 0, 1)
    axes.imshow(shown[..., 0] if len(chosen) == 1 else shown, cmap="gray", interpolation="none")
    axes.set_axis_off()
