"""The pass finder's kernels. Outside `access`, use `access.passes`.

Units are km, seconds and radians, in the body-fixed frame. The terms used throughout:

    site     a ground point, as six numbers: its position, then its unit normal ("up")
    tile     a compact group of sites, which share the satellite's positions (`tiles`)
    cap      the largest central angle from a tile's centre at which a satellite can be seen
    visit    a short interval that holds at most one pass of one satellite over a tile (`visits`)
    margin   a function of time that is positive while one access constraint holds
    window   the whole span that is searched, from 0 to `window_s`

A pass's rise and set are roots of the margins. `fitted` finds them within a visit, `segments` on high or
eccentric orbits, and `stepping`, slowly, wherever those are in doubt.
"""
