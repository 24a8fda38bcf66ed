"""The bank network on two facing arcs, country by country.

Places follow from the panel alone, so no bank moves from one day to the next. Each bank has a
line of its own, so no two labels can meet.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby

import numpy as np

from spillwatch.db.results.one_day import DayResults
from spillwatch.monitor.panel import Panel

MOST_BANKS = 44
MOST_LINKS = 250
_LINE = 30
_TIGHT_LINE = 22
_LEAST_HEIGHT = 330


@dataclass(frozen=True)
class Place:
    x: float
    y: float

    @property
    def is_left(self) -> bool:
        return self.x < 50


@dataclass(frozen=True)
class Node:
    name: str
    place: Place
    radius: float
    title: str
    left_out: bool


@dataclass(frozen=True)
class Link:
    path: str
    """In a drawing 100 wide."""
    width: float
    style: str
    title: str


@dataclass(frozen=True)
class NetworkChart:
    height: int
    countries: Mapping[str, Place]
    homes: Sequence[str]
    """Paths through the banks of each country."""
    nodes: Sequence[Node]
    links: Sequence[Link]
    links_left_out: int


def network_chart(results: DayResults, panel: Panel) -> NetworkChart:
    height, countries, places = _layout(panel)
    centrality = results.vectors["eigenvector_centrality"]
    largest = max((value for value in centrality.values() if value > 0), default=1.0)
    nodes = []
    for bank, place in places.items():
        value = centrality.get(bank, math.nan)
        radius = 3 + 7 * math.sqrt(value / largest) if value > 0 else 3
        words = f"centrality {value:.2f}" if math.isfinite(value) else "no centrality"
        title = f"{bank}: {words if bank in centrality else 'left out'}"
        nodes.append(Node(bank, place, round(radius, 1), title, bank not in centrality))
    matrix = results.matrices["partial_correlation"]
    cells = np.asarray(matrix.values)
    drawn = [(i, bank) for i, bank in enumerate(matrix.sources) if bank in places]
    pairs = [(cells[i, j], a, b) for (i, a), (j, b) in combinations(drawn, 2) if cells[i, j]]
    strongest = sorted(pairs, key=lambda pair: abs(pair[0]))[-MOST_LINKS:]
    links = [_link(panel, places, height, *pair) for pair in strongest]
    homes = [
        f"M{' '.join(f'{places[bank].x} {places[bank].y}' for bank in banks)}h0"
        for _, banks in groupby(places, lambda b: (panel.banks[b].country, places[b].is_left))
    ]
    return NetworkChart(height, countries, homes, nodes, links, len(pairs) - len(links))


def _layout(panel: Panel) -> tuple[int, dict[str, Place], dict[str, Place]]:
    """The height, and the places of the countries' headings and of the largest banks."""
    largest = set(sorted(panel.banks, key=lambda name: -panel.banks[name].weight)[:MOST_BANKS])
    members: dict[str, list[str]] = {}
    for name, bank in panel.banks.items():
        if name in largest:
            members.setdefault(bank.country, []).append(name)
    lines: list[tuple[str, str | None]] = [
        (country, bank) for country, banks in members.items() for bank in (None, *banks)
    ]
    if len(members) == 1:
        del lines[0]  # One country needs no heading, and takes both arcs.
    headings = [place for place, (_, bank) in enumerate(lines) if bank is None][1:]
    cut = min(headings, key=lambda place: abs(2 * place - len(lines)), default=len(lines) // 2)
    longest = max(cut, len(lines) - cut)
    height = max(longest * (_LINE if longest <= 16 else _TIGHT_LINE), _LEAST_HEIGHT)
    countries: dict[str, Place] = {}
    spots: dict[str, Place] = {}
    for side, column in ((-1, lines[:cut]), (1, lines[cut:])):
        for position, (country, member) in enumerate(column):
            share = (position + 0.5) / len(column)
            bulge = math.sqrt(1 - (1.8 * (share - 0.5)) ** 2)
            place = Place(round(50 + side * 50 * bulge, 1), round(share * height, 1))
            if member is None:
                countries[country] = place
            else:
                spots[member] = place
    return height, countries, spots


def _link(
    panel: Panel, places: Mapping[str, Place], height: int, value: float, one: str, other: str
) -> Link:
    a, b = places[one], places[other]
    # Bending towards the centre lifts a link between neighbours off the arc.
    pull = min(0.2 + abs(a.y - b.y) / height, 0.7)
    x = (1 - pull) * (a.x + b.x) / 2 + pull * 50
    y = (1 - pull / 2) * (a.y + b.y) / 2 + pull / 2 * height / 2
    style = "within" if panel.banks[one].country == panel.banks[other].country else "between"
    return Link(
        f"M{a.x} {a.y}Q{x:.1f} {y:.1f} {b.x} {b.y}",
        round(0.4 + 9 * abs(value), 1),
        f"{style} inverse" if value < 0 else style,
        f"{one} and {other}: {value:z.2f}",
    )
