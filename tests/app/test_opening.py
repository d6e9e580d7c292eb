"""The study that the app opens on, and the kernels that a first start compiles for it."""

from orbitpool import load_study, optimize
from orbitpool.linking import Kernel
from orbitpool_app import OPENING_STUDY, warmup


def test_a_first_start_compiles_what_the_first_design_needs_and_that_design_is_proved(monkeypatch):
    study = load_study(OPENING_STUDY)
    *_, found = optimize(study, evaluations=1, workers=1)
    first = found.designs[0]
    assert first.meets and first.over_area["max_revisit_h"] == "proved"
    assert first.max_revisit_h < first.degraded_max_revisit_h

    new = []
    monkeypatch.setattr(Kernel, "_compile_for_args", lambda kernel, *_: new.append(kernel) or (lambda *_: 0))
    for step in warmup._all_but_the_finder(study):
        step()
    assert not new, "A step passes other types than a search does, so its kernel is compiled in vain."
