"""A figure that pyplot does not track, so that making one has no side effect."""

import io

from matplotlib.figure import Figure


class StandaloneFigure(Figure):
    def png(self, dpi: int) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=dpi, facecolor="white")
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        """A notebook only learns to display figures once pyplot has made one."""
        return self.png(dpi=100)

    def show(self, warn: bool = True) -> None:
        """Hand the figure to pyplot and open its window."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]
        pyplot.show()
