"""What `recover` found: the rows' sizes, the residual beside the noise, and the picture if X is one."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from .style import BLUE, GREY, VERMILION, Output, page

if TYPE_CHECKING:
    from .._recover import Result

_MANY = 3000  # marks, beyond which they are drawn as pixels
_NAMED = 20  # rows
_LONGEST = 24  # characters of a name


def draw_recovery(
    path: Path, result: "Result", labels: list[str], residual: NDArray, noise: NDArray | float | None,
    picture: NDArray | None,
) -> None:  # fmt: skip
    """`labels` are of X's rows, if it has any. `noise` is as it was given to `recover`."""
    with page(Output([path]), 2 + (picture is not None), (4.7, 3.9)) as drawn:
        rows, left = (drawn.axes(cell, 0.75, 0.4, 3.75, 2.6) for cell in range(2))
        _draw_rows(rows, result, labels)
        given = np.sqrt(np.diagonal(noise).real) if isinstance(noise, np.ndarray) and noise.ndim == 2 else noise
        _draw_residual(left, residual, result.outliers, result.noise if given is None or result.exact else given)
        if picture is not None:
            _draw_picture(drawn.axes(2, 0.3, 0.4, 4.1, 3.3), np.atleast_3d(picture))


def _sizes(values: NDArray) -> NDArray:
    return np.sqrt(np.mean(np.abs(values.reshape(len(values), -1)) ** 2, axis=1))


def _draw_rows(axes: Axes, result: "Result", labels: list[str]) -> None:
    sizes, support = _sizes(result.X), result.support
    others = np.delete(np.arange(len(sizes)), support)
    floor = max(sizes[support].min(initial=sizes.max()) / 30, sizes.max() * 1e-8) or 1
    for these, color, size, label in ((others, GREY, 1.5, "other rows"), (support, VERMILION, 3.5, "support")):
        is_many = len(these) > _MANY
        axes.plot(
            these, sizes[these], "o", color=color, ms=size / (1 + 2 * is_many), mew=0, label=label, rasterized=is_many
        )
    axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(floor)), linscale=0.5)
    axes.set(xlabel="row of X", ylabel="root mean square", ylim=(-floor / 10, 2 * sizes.max() or 1))
    _name_rows(axes, sizes, support, labels)
    axes.set_title(f"{len(support):,} of {len(sizes):,} rows stand clear: {result.status}")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=2)


def _name_rows(axes: Axes, sizes: NDArray, support: NDArray, labels: list[str]) -> None:
    """The largest first, and none whose name would overprint another's."""
    boxes: list[Bbox] = []
    for row in support[np.argsort(-sizes[support], kind="stable")[:_NAMED]]:
        name = " ".join(labels[row].split()) if labels else str(row)
        for side in (1, -1) if row < len(sizes) / 2 else (-1, 1):
            text = axes.annotate(
                name if len(name) <= _LONGEST else name[: _LONGEST - 1] + "…", (row, sizes[row]), (3 * side, 2),
                textcoords="offset points", ha="left" if side > 0 else "right", fontsize=6.5, parse_math=False,
            )  # fmt: skip
            box = text.get_window_extent()
            if not box.count_overlaps(boxes) and axes.bbox.x0 < box.x0 < box.x1 < axes.bbox.x1:
                boxes.append(box)
                break
            text.remove()


def _draw_residual(axes: Axes, residual: NDArray, outliers: NDArray, noise: NDArray | float) -> None:
    sizes = _sizes(residual)
    is_many = len(sizes) > _MANY
    axes.plot(sizes, "o", color=BLUE, ms=1 if is_many else 2.5, mew=0, label="residual", rasterized=is_many)
    if len(wild := np.flatnonzero(outliers.reshape(len(sizes), -1).any(axis=1))):
        axes.plot(wild, sizes[wild], "x", color=VERMILION, ms=5, label="has an outlier", rasterized=len(wild) > _MANY)
    if np.any(np.greater(noise, 0)):
        label = f"noise level {noise:.3g}" if np.ndim(noise) == 0 else "noise level, as given"
        axes.plot(np.broadcast_to(noise, sizes.shape), color="black", lw=1, label=label)
    axes.set(xlabel="measurement", ylabel="root mean square", title="What X leaves of Y", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:.3g}")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.19), ncols=3, columnspacing=1, handletextpad=0.4)


def _draw_picture(axes: Axes, cube: NDArray) -> None:
    """Three or four bands are taken for colours. Of more, three are shown as if they were."""
    bands, values = cube.shape[2], np.abs(cube) if np.iscomplexobj(cube) else cube.astype(float)
    chosen = [0] if bands < 3 else [0, 1, 2] if bands <= 4 else [bands // 2, bands // 4, bands // 10]
    low, high = np.percentile(values[..., chosen], [0.5, 99.5], axis=(0, 1) if bands > 4 else None)
    shown = np.clip((values[..., chosen] - low) / np.where(high > low, high - low, 1), 0, 1)
    axes.imshow(shown[..., 0] if bands < 3 else shown, cmap="gray", interpolation="none")
    axes.set_axis_off()
    axes.set_title(
        "The picture" if bands <= 4 else f"Bands {', '.join(map(str, chosen))} of {bands} as red, green, blue"
    )
