"""An Earth design as files for other tools."""

import json
from collections.abc import Sequence

from orbitpool.evaluation.design import Design
from orbitpool.study import Study


def export_file(study: Study, designs: Sequence[Design], index: int, format: str, suffix: str) -> str | bytes:
    """Return the contents of an export. Each format's writer is imported only when it is needed."""
    design = designs[index]
    if format == "czml":
        from orbitpool.missions.earth.exports.czml import design_czml

        return json.dumps(design_czml(study, design), allow_nan=False)
    if format in ("tle", "omm"):
        from orbitpool.missions.earth.exports.element_sets import omm_file, tle_text

        return tle_text(design) if format == "tle" else omm_file(design, suffix)
    if format in ("oem", "stk"):
        from orbitpool.missions.earth.exports.ephemerides import oem_file, stk_file

        return (oem_file if format == "oem" else stk_file)(study, design, suffix)
    from orbitpool.missions.earth.exports import tables

    if format == "front":
        return tables.front_table(study, designs)
    writers = {"csv": tables.design_table, "passes": tables.pass_table, "geojson": tables.coverage_geojson}
    return writers[format](study, design)
