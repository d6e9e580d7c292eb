"""The Dask scheduler setting, against a cluster on loopback."""

import panel_material_ui as pmui
from distributed import LocalCluster

from orbitpool_app.sheets.forms import settings
from orbitpool_app.sheets.settings import GroupTab
from orbitpool_app.views.header import Header


def test_a_search_moves_to_a_cluster_and_back(searched, library, until):
    state, header = searched, Header(searched)
    fields = GroupTab(
        state, [each for each in settings(state.study) if each[0][0] == "search"]
    ).layout.select(pmui.TextInput)
    [address] = [field for field in fields if field.label == "Dask scheduler"]

    def pause():
        state.pause()
        until(state, lambda: state.progress.state == "paused")
        return state.progress.evaluations

    state.start()
    here = pause() + 2 * len(state.designs) + 50  # The front is first scored afresh, and that is done here.
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
        scheduler_port=0, dashboard_address=None,
    ) as cluster:  # fmt: skip
        address.value = cluster.scheduler_address
        state.start()
        until(state, lambda: state.progress.evaluations > here or state.notice)
        assert cluster.scheduler.n_tasks and "on the cluster" in header.status.html
        state.stop()
        until(state, lambda: state.progress.state == "stopped")
        assert state.shared.front.run.wait(60)
    there = state.progress.evaluations
    assert state.notice is None and library.open(state.key).run.designs == state.designs

    address.value = ""
    state.start()
    until(state, lambda: state.progress.evaluations > there or state.notice)
    assert state.notice is None and "on the cluster" not in header.status.html
