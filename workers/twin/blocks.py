"""Groups the model's cells into the twin's blocks.

The map is cut into patches, with a well at the centre of its own, and each patch into a few layers.
A block then splits where its cells do not connect, so that a fault or a shale stays a barrier.
"""

import math
from dataclasses import replace

import numpy as np
import scipy  # its parts load when they are first used, and most campaigns never do

from workers.reservoir import Floats, Indices, Reservoir

MAX_CELLS = 20_000
# With this share of the model's cells, all of a campaign's twin runs cost as much as a few of the model.
AFFORDABLE_SHARE = 1 / 60
# A smaller twin misjudges when gas breaks through, and saves only a minute or two in a whole campaign.
ENOUGH_CELLS = 500
# A link with less than this share of what its cells' rock would give is a barrier.
BARRIER = 0.02
# A piece with less than this share of the usual block's pore volume would only shorten the time steps.
SLIVER = 0.2
# A cell is matrix if a link joins it to a distant cell, its fracture, that is this much more permeable.
FRACTURE = 10
# The weight of a column with water alone, in the choice of patches.
WATER_WEIGHT = 0.02
# The layers of a twin, over the cube root of its cells.
LAYERS = 0.65
# Below 1, layers are thinner towards the top.
TOP = 0.75
# Above 0, patches are smaller near wells.
NEAR = 1.0


def default_cells(model: Reservoir) -> int:
    """A run's cost grows faster than its cells, so a larger model can afford a larger twin."""
    cells = len(model)
    affordable = min(AFFORDABLE_SHARE * cells, 4 * math.sqrt(cells))
    least = max(min(ENOUGH_CELLS, cells / 3), 6 * len(model.wells))
    return min(round(max(affordable, least)), cells, MAX_CELLS)


def positions(model: Reservoir) -> Floats:
    """Each cell's centre, in a grid flattened along its layers, with each row at its mean width."""
    centres = []
    for index, size in zip(model.ijk.T, model.size.T, strict=True):
        widths = np.bincount(index, size) / np.bincount(index).clip(1)
        centres.append((widths.cumsum() - widths / 2)[index])
    return np.column_stack(centres)


def group_cells(model: Reservoir, cells: int) -> Indices:
    """The block of each cell, with about `cells` blocks in all."""
    if cells >= len(model):
        return np.arange(len(model))
    # Matrix is grouped with its fracture, and then set apart from it.
    fracture = _fractures(model)
    is_matrix = (fracture != np.arange(len(model))).astype(np.intp)
    model = replace(model, ijk=model.ijk[fracture])
    layer, kind, is_joined = _layers(model, cells), _kinds(model), ~_barriers(model)
    tries: list[Indices] = []
    patches = cells / (layer.max() + 1)
    for _ in range(4):
        box = _numbered(_patches(model, max(1, round(patches))), layer)
        pieces = _pieces(model, _numbered(box, kind), is_joined)
        tries.append(_numbered(_without_slivers(model, pieces, box, is_joined)[fracture], is_matrix))
        share = (tries[-1].max() + 1) / cells
        if abs(share - 1) < 0.05:
            break
        patches /= share
    return min(tries, key=lambda block: abs(block.max() + 1 - cells))


def _numbered(*labels: Indices) -> Indices:
    """A number from 0 for each combination of labels."""
    number = np.zeros(len(labels[0]), dtype=np.intp)
    for label in labels:
        label = label.astype(np.intp) - label.min()
        number = np.unique(number * (label.max() + 1) + label, return_inverse=True)[1]
    return number


def _fractures(model: Reservoir) -> Indices:
    """The fracture that drains each cell of matrix. Any other cell is its own."""
    across, along, down = np.abs(np.diff(model.ijk[model.pairs], axis=1)[:, 0]).T
    # A pinch-out passes over inactive cells only.
    rank = np.argsort(np.lexsort(model.ijk.T[::-1]))
    skips = np.abs(np.diff(rank[model.pairs])[:, 0]) > 1
    is_distant = (across + along > 1) | ((across + along == 0) & (down > 0) & skips)
    permeability, fracture = model.permeability.max(1), np.arange(len(model))
    for matrix, other in (model.pairs[is_distant].T, model.pairs[is_distant].T[::-1]):
        drains = permeability[other] > FRACTURE * permeability[matrix]
        drains &= model.medium[other] == model.medium[matrix]
        fracture[matrix[drains]] = other[drains]
    return fracture


def _layers(model: Reservoir, cells: int) -> Indices:
    """Gas overrides in the layers, which are thinner towards the top, where it gathers."""
    k = _numbered(model.ijk[:, 2])
    count = max(3, round(LAYERS * cells ** (1 / 3)))
    if count > k.max():
        return k
    volume = np.bincount(k, model.pore_volume * (1 + WATER_WEIGHT - model.saturation("SWAT")))
    above = (volume.cumsum() - volume / 2) / volume.sum()
    return _numbered((above**TOP * count).astype(np.intp))[k]


def _kinds(model: Reservoir) -> Indices:
    """Cells of different kinds never share a block."""
    zone = np.where(model.saturation("SWAT") > 0.98, 0, np.where(model.saturation("SOIL") < 0.02, 1, 2))
    behind_thresholds = [model.regions["EQLNUM"]] if any(model.thresholds) else []
    return _numbered(zone, model.regions["PVTNUM"], model.medium, *behind_thresholds)


def _barriers(model: Reservoir) -> np.ndarray:
    """The links that a multiplier has all but closed, or that cross a fault to another layer."""
    steps = np.abs(np.diff(model.ijk[model.pairs], axis=1)[:, 0])
    axis = np.where(steps[:, 0], 0, np.where(steps[:, 1], 1, 2))
    sizes = model.size.clip(1e-6)
    resistance = sizes**2 / sizes.prod(1, keepdims=True) / model.permeability.clip(1e-9)
    share = model.transmissibility * resistance[model.pairs, axis[:, None]].sum(1)
    usual = np.median(share) if len(share) else 0
    return (share < BARRIER * usual) | ((axis < 2) & (steps[:, 2] > 0))


def _patches(model: Reservoir, count: int) -> Indices:
    """Lloyd's method, with the centres that lie on wells held still."""
    column = _numbered(model.ijk[:, 0], model.ijk[:, 1])
    places = np.zeros((column.max() + 1, 2))
    places[column] = positions(model)[:, :2]
    volume = np.bincount(column, model.pore_volume * (model.saturation("SWAT") < 0.98))
    area = np.bincount(column, model.size[:, :2].prod(1)) / np.bincount(column)
    weight = np.maximum(volume > 0, WATER_WEIGHT) * area
    middles = [well.connections[len(well.connections) // 2].cell for well in model.wells if well.connections]
    fixed = np.unique(column[middles])
    distance = scipy.spatial.KDTree(places[fixed if len(fixed) else [0]]).query(places)[0]
    weight = weight / (distance + np.ptp(places, axis=0).max() / 30 + 1e-9) ** NEAR
    centres = list(places[fixed])
    while len(centres) < count and distance.any():
        centres.append(places[np.argmax(distance * weight**0.25)])
        distance = np.minimum(distance, np.linalg.norm(places - centres[-1], axis=1))
    moved = np.array(centres or places[:1])
    for _ in range(20):
        patch = scipy.spatial.KDTree(moved).query(places)[1]
        sums = np.column_stack([np.bincount(patch, weight * it, len(moved)) for it in (*places.T, 1)])
        is_free = (sums[:, 2] > 0) & (np.arange(len(moved)) >= len(fixed))
        moved[is_free] = sums[is_free, :2] / sums[is_free, 2:]
    return patch[column]


def components(count: int, pairs: Indices) -> Indices:
    graph = scipy.sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1].astype(np.intp)


def _pieces(model: Reservoir, group: Indices, is_joined: np.ndarray) -> Indices:
    first, second = group[model.pairs.T]
    return components(len(model), model.pairs[is_joined & (first == second)])


def _without_slivers(model: Reservoir, block: Indices, box: Indices, is_joined: np.ndarray) -> Indices:
    """Each sliver joins the neighbour to which it is best linked, of its own kind if it has one."""
    kind, volume = _kinds(model), model.pore_volume
    share = volume / np.bincount(box, volume)[box]
    fluid = model.regions["PVTNUM"][model.pairs.T]
    alike = kind[model.pairs[:, 0]] == kind[model.pairs[:, 1]]
    pull = model.transmissibility * np.where(is_joined, 1, 0.01) * np.where(alike, 1, 1e-3)
    pull[fluid[0] != fluid[1]] = 0
    owner = np.full(len(model), -1)
    for index, well in enumerate(model.wells):
        owner[[connection.cell for connection in well.connections]] = index
    for _ in range(8):
        count = block.max() + 1
        well_in = np.full(count, -1)
        np.maximum.at(well_in, block, owner)
        first, second = block[model.pairs.T]
        are_apart = (well_in[first] >= 0) & (well_in[second] >= 0) & (well_in[first] != well_in[second])
        may_join = (first != second) & ~are_apart & (pull > 0)
        links = scipy.sparse.csr_array((pull[may_join], (first[may_join], second[may_join])), (count, count))
        links = links + links.T
        slivers = np.flatnonzero((np.bincount(block, share) < SLIVER) & (np.diff(links.indptr) > 0))
        if not len(slivers):
            break
        block = components(count, np.column_stack([slivers, np.ravel(links.argmax(axis=1))[slivers]]))[block]
    # What no link reaches only holds its fluids.
    first, second = block[model.pairs.T]
    linked = np.append(block[model.pairs[first != second]], block[owner >= 0])
    return _numbered(np.where(np.isin(block, linked), block, -1 - kind))
