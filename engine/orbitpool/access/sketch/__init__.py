"""Sketches: approximate passes and gaps, far quicker than true ones. They only guide a search.

The terms used throughout:

    cluster  up to `simd.LANES` neighbouring points, which are worked on together, one in each lane
    arc      an hour or so in which an orbit's plane is near a cluster, and the orbit's shape there (`arcs`)
    visit    one satellite going by a cluster, with its rise and set in each lane (`visits`)
    stretch  a few days at one cluster, which are swept for their gaps in one go (`sweep`)

`ground` prepares a scenario, and `fleet` keeps a fleet's visits while its planes are changed.

An arc holds for any number of satellites at any phase. Lengths are in km, and times in hours.
"""
