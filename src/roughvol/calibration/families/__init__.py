"""Each family's part in a fit: its ranges, its start and how its smiles are priced."""

from roughvol.calibration.families.rfsv import RfsvCandidates
from roughvol.calibration.families.rough_heston import RoughHestonCandidates
from roughvol.calibration.search.candidates import Candidates

# By the family's name.
CANDIDATES: dict[str, type[Candidates]] = {
    each.family.name: each for each in (RfsvCandidates, RoughHestonCandidates)
}
