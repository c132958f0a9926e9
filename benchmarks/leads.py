"""svmkit's lead, which is a rival's time over svmkit's in the same contest, and its summary for each region."""

from collections.abc import Collection
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

from libraries import ON_THE_MAP, OTHER, SUBJECT
from tables import Contests, figure
from workloads import REGIONS

FASTEST = "fastest peer"


@dataclass(frozen=True, order=True)
class Lead:
    ratio: float
    at_least: bool = False  # a rival met the cap
    short: bool = False  # svmkit did not converge, so the ratio flatters it

    def __str__(self) -> str:
        return f"{'≥ ' * self.at_least}{figure(self.ratio)}x{' !' * self.short}"


Leads = dict[str, dict[str, Lead]]  # by rival, then by workload


def in_contest(contest: dict[str, Any]) -> dict[str, Lead]:
    if not (ours := contest["results"].get(SUBJECT)):
        return {}
    return {
        name: Lead(result["fit_seconds"] / ours["fit_seconds"], result["capped"], ours["stop"] != "converged")
        for name, result in contest["results"].items()
        if name != SUBJECT
    }


def in_region(contests: Contests, region: str) -> Leads:
    """Where svmkit met a rival twice on a workload, the later contest counts."""
    leads: Leads = {name: {} for name in [*ON_THE_MAP, FASTEST]}
    for name in (workload.name for workload in REGIONS[region]):
        met = {rival: lead for each in contests if each["workload"] == name for rival, lead in in_contest(each).items()}
        if peers := [lead for rival, lead in met.items() if rival != OTHER]:
            met[FASTEST] = min(peers)
        for rival, lead in met.items():
            leads[rival][name] = lead
    return {rival: found for rival, found in leads.items() if found}


def mean(leads: Collection[Lead]) -> Lead:
    ratio = geometric_mean(lead.ratio for lead in leads)
    return Lead(ratio, any(lead.at_least for lead in leads), any(lead.short for lead in leads))
