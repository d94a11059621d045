"""Orders the Euler steps and jumps of many paths into few, dense matrix products.

Each path keeps its own clock, so its result does not depend on its batch. Work goes in rounds:
every unfinished path takes a *leg* of a few Euler steps towards its next sample, and then all
that have arrived jump together. A round's legs are sorted by length, so the paths still moving at
any step are the first rows of the round, and no product holds an idle row.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from gutcast.forecast.paper.jumps import Jumps
from gutcast.forecast.paper.networks import Networks

# Short legs mean many small jump products, long legs leave paths waiting. The cost is flat
# around five steps, which is also the usual month between two samples.
LEG_STEPS = 5


@dataclass(frozen=True)
class Round:
    """One round. Rows refer to the sweep's table: a row a leg, a row a jump, and a row of zeros."""

    legs: slice  # rows that receive the end of each leg
    sources: Tensor  # rows at which the legs start
    steps: range  # indices into the schedule's lists of steps
    jumps: slice  # the jumps that end the round; may be empty
    arrivals: Tensor  # rows from which they jump

    @property
    def size(self) -> int:
        return self.legs.stop - self.legs.start

    @property
    def arriving(self) -> int:
        return self.jumps.stop - self.jumps.start


@dataclass(frozen=True)
class Schedule:
    """All that a sweep needs to know of the data. Jumps are renumbered in order of execution."""

    rounds: list[Round]
    legs: int
    moving: list[int]  # for each step, how many paths take it
    context: tuple[Tensor, ...]  # for each step, (moving, 4 + S): clock features and signature
    duration: tuple[Tensor, ...]  # for each step, (moving, 1)
    values: Tensor  # (N, 2T + C)
    jump_context: Tensor  # (N, 2T + C + S): mask and signature
    hidden: Tensor  # (N, 2T)
    of_sample: Tensor  # (samples,)


def clock_features(last: np.ndarray, now: np.ndarray, period: float) -> np.ndarray:
    """(…, 4): τ, t − τ, cos and sin of 2πt / period, for t = `now` and τ = `last`."""
    angle = 2 * np.pi * now / period
    return np.stack([last, now - last, np.cos(angle), np.sin(angle)], axis=-1)


def euler_steps(gap: np.ndarray, step: float) -> np.ndarray:
    """How many steps cover `gap`. Rounding error must not add a step to a whole multiple."""
    return np.ceil(gap / step - 1e-6).astype(int)


def plan(jumps: Jumps, networks: Networks) -> Schedule:
    """Schedule `jumps`, with tensors in the precision and on the device of `networks`."""
    step = networks.architecture.step
    is_start = jumps.parent < 0
    since = np.where(is_start, 0.0, jumps.time[jumps.parent])
    steps = euler_steps(jumps.time - since, step)
    legs = np.maximum(-(-steps // LEG_STEPS), 1)
    final_round = _final_rounds(jumps, legs)
    jump_order = np.argsort(final_round, kind="stable")
    jump_rank = np.argsort(jump_order)

    # Legs, first listed jump by jump, then given their rows.
    leg_jump, leg_number = _expand(legs)
    leg_steps = np.minimum(steps[leg_jump] - leg_number * LEG_STEPS, LEG_STEPS)
    leg_round = (final_round - legs + 1)[leg_jump] + leg_number
    leg_order = np.lexsort((-leg_steps, leg_round))
    leg_row = np.argsort(leg_order)
    origin = len(leg_row) + np.where(is_start, len(legs), jump_rank[jumps.parent])
    source = np.where(leg_number == 0, origin[leg_jump], np.roll(leg_row, 1))
    arrival = leg_row[legs.cumsum() - 1]

    # Euler steps of single paths, sorted by round, then step, then row.
    step_leg, step_number = _expand(leg_steps)
    slot = leg_round[step_leg] * LEG_STEPS + step_number
    step_order = np.argsort(slot * len(leg_row) + leg_row[step_leg])
    step_leg, step_number = step_leg[step_order], step_number[step_order]
    target = leg_jump[step_leg]
    now = since[target] + (leg_number[step_leg] * LEG_STEPS + step_number) * step
    clock = clock_features(since[target], now, networks.architecture.period)
    context = np.concatenate([clock, jumps.signature[jumps.parent[target]]], axis=-1)
    duration = np.minimum(jumps.time[target] - now, step)[:, None]
    slots, counts = np.unique(slot, return_counts=True)
    moving = counts.tolist()

    device = next(networks.parameters()).device
    sources = torch.tensor(source[leg_order], device=device)
    arrivals = torch.tensor(arrival[jump_order], device=device)
    edges = np.arange(final_round.max() + 2)
    leg_edges, step_edges, jump_edges = (
        np.searchsorted(rounds, edges).tolist()
        for rounds in (leg_round[leg_order], slots // LEG_STEPS, final_round[jump_order])
    )
    rounds = []
    for i in range(len(edges) - 1):
        rows, arriving = slice(*leg_edges[i : i + 2]), slice(*jump_edges[i : i + 2])
        calls = range(*step_edges[i : i + 2])
        rounds.append(Round(rows, sources[rows], calls, arriving, arrivals[arriving]))

    return Schedule(
        rounds=rounds,
        legs=len(leg_row),
        moving=moving,
        context=networks.tensor(context).split_with_sizes(moving),
        duration=networks.tensor(duration).split_with_sizes(moving),
        values=networks.tensor(jumps.values[jump_order]),
        jump_context=networks.tensor(np.hstack([jumps.mask, jumps.signature])[jump_order]),
        hidden=networks.tensor(jumps.hidden[jump_order]),
        of_sample=torch.tensor(jump_rank[jumps.of_sample], device=device),
    )


def _final_rounds(jumps: Jumps, legs: np.ndarray) -> np.ndarray:
    """The round that ends with each jump."""
    final = legs - 1
    edges = np.searchsorted(jumps.depth, np.arange(1, jumps.depth[-1] + 2))
    for start, stop in pairwise(edges):
        final[start:stop] += final[jumps.parent[start:stop]] + 1
    return final


def _expand(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With `counts[i]` items for owner i: each item's owner, and its number within the owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
