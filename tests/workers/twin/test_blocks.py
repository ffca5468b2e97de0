"""Blocks and links, on a reservoir that is made up here and never simulated."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.twin_fidelity import mirrored
from workers.reservoir import Connection, Reservoir, Well
from workers.twin.blocks import components, default_cells, group_cells
from workers.twin.network import fit_network


def box(nx, ny, nz, wells):
    """Every link is 1. A well stands at I and J, from 0, through all layers."""
    number = np.arange(nx * ny * nz).reshape(nx, ny, nz)
    sides = ((number[:-1], number[1:]), (number[:, :-1], number[:, 1:]), (number[..., :-1], number[..., 1:]))
    pairs = np.concatenate([np.column_stack([first.ravel(), second.ravel()]) for first, second in sides])
    ones = np.ones(number.size)
    rock = dict.fromkeys(("depth", "porosity", "net_to_gross", "pore_volume", "medium"), ones)
    rock |= dict.fromkeys(("size", "permeability"), np.ones((number.size, 3)))
    wells = [Well(str(at), "G", 0, [Connection(it, 1.0, True) for it in number[at].tolist()]) for at in wells]
    return Reservoir(
        np.argwhere(number >= 0),
        **rock,
        pairs=pairs,
        transmissibility=np.ones(len(pairs)),
        wells=wells,
        state={"SWAT": 0.2 * ones},
        regions={"PVTNUM": ones.astype(int)},
    )


@pytest.mark.parametrize("cells", [60, 300])
def test_blocks_are_about_as_many_as_asked_in_one_piece_each_and_keep_wells_apart(cells):
    model = box(24, 24, 6, [(3, 3), (4, 3), (20, 18)])
    block = group_cells(model, cells)
    assert block.max() + 1 == pytest.approx(cells, rel=0.1)
    first, second = block[model.pairs.T]
    assert components(len(model), model.pairs[first == second]).max() == block.max()
    one, other, _ = ({block[it.cell] for it in well.connections} for well in model.wells)
    assert len(one) >= 3
    assert one.isdisjoint(other)


def test_a_sealing_fault_stays_sealed():
    model = box(20, 10, 3, [(2, 2), (17, 8)])
    is_east = model.ijk[:, 0] >= 9
    is_open = is_east[model.pairs[:, 0]] == is_east[model.pairs[:, 1]]
    model = replace(model, pairs=model.pairs[is_open], transmissibility=model.transmissibility[is_open])
    network = fit_network(model, group_cells(model, 30))
    side = components(network.block.max() + 1, network.pairs)[network.block]
    assert set(side[is_east]).isdisjoint(side[~is_east])
    assert side.max() == 1


def test_matrix_that_only_its_fracture_drains_never_shares_a_block_with_it():
    model = box(12, 6, 4, [(0, 0), (11, 5)])
    is_matrix, cells = model.ijk[:, 2] < 2, np.arange(len(model))
    pairs = np.concatenate(
        [model.pairs[~is_matrix[model.pairs].any(1)], np.column_stack([cells, cells + 2])[is_matrix]]
    )
    permeability = model.permeability * ~is_matrix[:, None]
    model = replace(model, pairs=pairs, transmissibility=np.ones(len(pairs)), permeability=permeability)
    block = group_cells(model, 40)
    assert set(block[is_matrix]).isdisjoint(block[~is_matrix])
    assert block.max() + 1 == pytest.approx(40, rel=0.2)


def test_links_along_a_row_are_its_cells_in_series():
    network = fit_network(box(40, 1, 1, [(0, 0), (39, 0)]), np.arange(40) // 5)
    assert network.transmissibility == pytest.approx(np.full(7, 1 / 5), rel=0.01)


def test_a_larger_model_gets_a_larger_twin_that_is_a_smaller_share_of_it():
    tiny, small, large = (default_cells(box(size, size, 4, [(0, 0)])) for size in (1, 10, 40))
    assert tiny == 4
    assert small < large < 16 * small


@pytest.mark.parametrize(
    ("grid", "cells"), [((10, 10, 3), 100), ((20, 20, 4), 500), ((60, 60, 5), 500), ((100, 100, 9), 1200)]
)
def test_a_twin_is_fine_enough_to_trust_and_coarse_enough_to_afford(grid, cells):
    assert default_cells(box(*grid, [(0, 0)])) == cells


def test_mirroring_moves_the_permeability_and_what_follows_from_it():
    model = box(4, 1, 1, [(0, 0)])
    image = mirrored(replace(model, permeability=np.outer([1.0, 1, 9, 9], [1, 1, 1])))
    assert image.permeability[:, 0].tolist() == [9, 9, 1, 1]
    assert image.transmissibility == pytest.approx([9, 1, 1 / 9])
    assert image.wells[0].connections[0].factor == 9
