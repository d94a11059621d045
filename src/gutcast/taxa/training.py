"""Training the network on the likelihood of presence and of abundance where present."""

import numpy as np
import torch
from torch.nn.functional import binary_cross_entropy_with_logits

from gutcast.taxa.network import Network, corrected

WIDTH = 32
BATCH = 512
PASSES, MIN_STEPS, MAX_STEPS = 10, 200, 1500
LEARNING_RATE = 0.01
PENALTY = 15.0  # on the squared weights, against the summed loss: it fades as the data grow


def train_networks(cells: list[tuple[np.ndarray, np.ndarray]], seed: int) -> list[Network]:
    """A network for each set of inputs (M, INPUTS) and shares (M,), trained side by side.

    No network sees another's data, so those of the folds stay blind to their hosts.
    """
    generator = torch.Generator().manual_seed(seed)
    count, inputs = len(cells), cells[0][0].shape[1]

    def weights(rows: int, columns: int, gain: float = 0) -> torch.Tensor:
        drawn = torch.randn(1, rows, columns, generator=generator) * gain / rows**0.5
        return drawn.repeat(count, 1, 1).requires_grad_()

    layers = [
        *(weights(inputs, WIDTH, 1), weights(1, WIDTH)),
        *(weights(WIDTH, WIDTH, 1), weights(1, WIDTH)),
        *(weights(WIDTH, 3), weights(1, 3), weights(inputs, 3)),
    ]
    sizes = np.array([len(shares) for _, shares in cells])
    x, shares = (
        torch.from_numpy(np.concatenate(part)).float() for part in zip(*cells, strict=True)
    )
    present = (shares > 0).float()
    logs = torch.where(shares > 0, shares, 1).log()
    decay = torch.from_numpy(2 * PENALTY / sizes).float()[:, None, None]

    steps = int(np.clip(PASSES * sizes.max() / BATCH, MIN_STEPS, MAX_STEPS))
    optimiser = torch.optim.Adam(layers, LEARNING_RATE, fused=True)
    rng, network = np.random.default_rng(seed), Network(*layers)  # type: ignore[arg-type]
    for step in range(steps):
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(step / 20, 1) * (1 - step / steps)
        drawn = (rng.random(BATCH) * sizes[:, None]).astype(int)
        rows = torch.from_numpy(drawn + (sizes.cumsum() - sizes)[:, None])
        batch, seen = x[rows], present[rows]
        log_odds, mean, log_sd = corrected(batch, network.outputs(batch))
        loss = binary_cross_entropy_with_logits(log_odds, seen, reduction="none")
        loss = loss + seen * (log_sd + ((logs[rows] - mean) / log_sd.exp()).square() / 2)
        optimiser.zero_grad()
        (loss.sum() / BATCH).backward()
        for layer in layers[::2]:
            layer.grad.addcmul_(decay, layer.detach())  # type: ignore[union-attr]
        optimiser.step()
    return [Network(*(layer[i].detach().numpy() for layer in layers)) for i in range(count)]
