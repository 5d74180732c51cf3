"""Drawing successive snapshots as a GIF, all on one scale."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from hypq.backends.progress import Progress
from hypq.files import atomic_write
from hypq.plots import panels
from hypq.plots.figures import heading, styled
from hypq.plots.geometry import mark_line, mark_map
from hypq.plots.views import Row, centre_of, choose_rows, view
from hypq.results.snapshot import Snapshot

_LOOP_MILLISECONDS, _SHORTEST_MILLISECONDS, _LONGEST_MILLISECONDS = 3000, 40, 600


def save_animation(
    frames: Sequence[Snapshot], path: str | os.PathLike[str], progress: Progress
) -> None:
    pictures = []
    with styled():
        for number, canvas in enumerate(_draw(frames), 1):
            rgba = bytes(canvas.buffer_rgba())  # type: ignore[no-untyped-call]
            picture = Image.frombytes("RGBA", canvas.get_width_height(), rgba)
            pictures.append(picture.convert("RGB").quantize(dither=Image.Dither.NONE))
            progress(number / len(frames))
    pause = min(
        max(_LOOP_MILLISECONDS // len(frames), _SHORTEST_MILLISECONDS), _LONGEST_MILLISECONDS
    )
    with atomic_write(path) as stream:
        pictures[0].save(
            stream, "GIF", append_images=pictures[1:], save_all=True, duration=pause, loop=0
        )


def _draw(frames: Sequence[Snapshot]) -> Iterator[FigureCanvasAgg]:
    """Draws each frame in turn on one canvas, and yields it."""
    rows, omitted = choose_rows(frames)
    count, meshes = len(rows), frames[0].meshes
    lines = len(meshes) == 1
    figure, grid = panels.line_figure(count) if lines else panels.tiled_figure(count, meshes)
    painter = _line_frames if lines else _map_frames
    drawings = [painter(panel, row, frames) for panel, row in zip(grid, rows, strict=True)]
    canvas, title = FigureCanvasAgg(figure), figure.suptitle("")
    for frame, *drawn in zip(frames, *drawings, strict=True):
        title.set_text(f"{heading(frame.header, omitted)}, t = {frame.header.time:.3g}")
        canvas.draw()  # type: ignore[no-untyped-call]
        # The first frame's layout stays, so that the panels do not jitter.
        figure.set_layout_engine("none")
        yield canvas
        for artist in drawn:
            artist.remove()


def _line_frames(panel: Axes, row: Row, frames: Sequence[Snapshot]) -> Iterator[Artist]:
    views = [view(frame, row, (0,)) for frame in frames]
    low, high = panels.value_limits(views)
    margin = 0.05 * (high - low) or 1
    panel.set_ylim(low - margin, high + margin)
    mark_line(panel, views[0], frames[0].header)
    return (panels.draw_line(panel, shown, row, panels.CIRCUIT) for shown in views)


def _map_frames(panel: Axes, row: Row, frames: Sequence[Snapshot]) -> Iterator[Artist]:
    centre = centre_of(frames, row)
    views = [view(frame, row, centre) for frame in frames]
    # A wave fades as it spreads, so the scale suits the later frames and clips the first.
    limits = panels.value_limits(views[max(1, len(views) // 4) :])
    panels.name_tile(panel, row, views[0])
    mark_map(panel, views[0], row, frames[0].header)
    for shown in views:
        image = panels.draw_map(panel, shown, row, limits)
        if shown is views[0]:
            clipped = max(map(abs, panels.value_limits(views))) > max(map(abs, limits))
            panels.add_colour_bar(panel, image, clipped)
        yield image
