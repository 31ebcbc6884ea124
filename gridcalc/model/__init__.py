"""The science, as functions on arrays. It opens no file of a user's.

Start at `shake` in shaking.py, which every map, list of sites and regression goes through:

    events.py, magnitudes.py, slab/   a catalog's row to a `Source`: type, Mj and Mw, fault planes
    site/, mesh/                      the `Sites` and their ground; Japan's standard mesh
    paths/                            distances and rays from a source to the sites
    relations/                        ground-motion and intensity relations, a module a paper
    conditioning.py                   the correction of a map by observed intensities
    hazard/                           how likely each intensity is, from a model of sources
    damage.py, losses/                probabilities of damage, and houses and people affected
    portfolio/                        a portfolio's loss by event, in a year and by return period

Throughout, log is base 10 and ln is natural. Lengths are in km, with depth positive down, and
angles are in degrees. Intensity is JMA's instrumental intensity, unrounded. Mj is the JMA magnitude
and Mw the moment magnitude. AVS30 is the mean S-wave velocity of the top 30 m, in m/s.

"Ours" marks a choice of this project's that no paper gives. An equation is cited by its number only
where we saw that number; "Takai (2005)" is the doctoral thesis doi:10.14943/doctoral.r6329.
"""
