"""The cloud that a study allows for: typed, the targets' own, or from NASA POWER."""

import calendar

import numpy as np

from orbitpool.arrays import Array
from orbitpool.io.regions.cloud_download import BURST
from orbitpool.metrics.registry import METRICS
from orbitpool.present.wording import listed
from orbitpool.study import Study
from orbitpool.study.cloud import BY_TARGET
from orbitpool_app.sheets.forms import Form, settings
from orbitpool_app.sheets.typed import Path, enter
from orbitpool_app.state import State
from orbitpool_app.state.cloud import cancel_download, download_cloud
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

CLOUD_SETTINGS: tuple[Path, ...] = (("access", "cloud"), ("access", "cloud_hours"))


def monthly_cloud(study: Study) -> Array | None:
    """Return the share of cloud in each month, as a weighted mean over the points if each has its own."""
    cloud, region = study.access.cloud, study.region
    if not cloud:
        return None
    if cloud != BY_TARGET:
        return np.broadcast_to(np.asarray(cloud, float), 12)
    own = [np.broadcast_to(each, 12) for each in region.cloud]
    return np.asarray(np.average(own, axis=0, weights=region.point_weights))


class CloudSection(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.text = self.html(
            download=lambda: download_cloud(state),
            cancel=lambda: cancel_download(state),
            use=lambda typed: enter(state, CLOUD_SETTINGS[0], typed),
        )
        form = Form(state, [(path, field) for path, field in settings(state.study) if path in CLOUD_SETTINGS])
        form.grid.styles = form.grid.styles | {"grid-template-columns": "5fr 2fr"}  # Room for twelve figures.
        self.layout = column(self.text, self.part(form), sizing_mode="stretch_width", styles={"gap": "8px"})
        self.follow(self._draw, "study", "cloud_progress")

    def _draw(self) -> None:
        study = self.state.study
        shares = monthly_cloud(study)
        self.text.html = render(
            "sheets/cloud.html",
            state=self.state,
            months={} if shares is None else dict(zip(calendar.month_abbr[1:], shares, strict=True)),
            by_target=study.access.cloud == BY_TARGET,
            counted=listed([each.in_prose for each in METRICS.values() if each.under_cloud]),
            unused=not any(each.under_cloud for each in study.reported_metrics),
            burst=BURST,
        )
