"""Getting the region's cloud from NASA POWER, and saving it in the study."""

from orbitpool.errors import InputError
from orbitpool.io.regions.cloud_download import Climatology, fetch_cloud
from orbitpool.present.wording import count
from orbitpool.study.cloud import BY_TARGET
from orbitpool_app.state import State

_JOB = "download cloud"


def download_cloud(state: State) -> None:
    """Start the download, which outlasts its sheet. The study changes only at its end, in one edit."""
    points = state.study.region.coordinates

    def take(found: Climatology) -> None:
        state.cloud_progress = None
        if state.study.region.coordinates != points:
            raise InputError("The region changed while its cloud was fetched. Get the cloud again.")
        state.edit(region={"cloud": found.cloud}, access={"cloud": BY_TARGET})
        state.refused = {path: each for path, each in state.refused.items() if path != ("access", "cloud")}
        state.tell(_news(found), "warning" if found.borrowed else "info")

    def fail(error: Exception) -> None:
        state.cloud_progress = None
        state.report(error)

    progress = state.jobs.relay(_JOB, lambda *counts: setattr(state, "cloud_progress", counts))
    state.cloud_progress = 0, 0
    state.jobs.submit(_JOB, lambda: fetch_cloud(points, progress), take, fail, delay_s=0.01)


def cancel_download(state: State) -> None:
    state.jobs.cancel(_JOB)
    state.cloud_progress = None


def _news(found: Climatology) -> str:
    text = f"The cloud of {count(found.cells, 'cell')} of NASA POWER, by month, is now saved in the study."
    if found.borrowed:
        text += (
            f" For {found.borrowed:,} of the {len(found.cloud):,} points it is that of the nearest of those "
            f"cells, up to {found.farthest_km:,.0f} km away."
        )
    return text
