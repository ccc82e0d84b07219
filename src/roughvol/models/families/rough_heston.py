"""The record of rough Heston."""

from roughvol.models.families.base import Family
from roughvol.models.rough_heston import RoughHeston

ROUGH_HESTON = Family(
    "rough-heston",
    RoughHeston,
    label="rough Heston",
    doubt_of_random_curves="pieces of v0 that are drawn apart mostly fall faster than a rough "
    "Heston model's forward variance can. The surfaces are those of its formula, but of no such "
    "model",
)
