"""Time an epoch of the `paper` preset on DIABIMMUNE beside the machine's arithmetic limit.

    python benchmarks/paper_epoch.py [--epochs N]

It uses one core and reports CPU time. GUTCAST_DATA must name a folder with the published table.
"""

import argparse
import os
import resource
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from sklearn.model_selection import train_test_split

from gutcast.config.paper import PaperModel
from gutcast.forecast.paper.forecaster import schedule_of
from gutcast.forecast.paper.networks import Networks, Perceptron
from gutcast.forecast.paper.run import tuned_process
from gutcast.forecast.paper.schedule import Schedule
from gutcast.forecast.paper.training import CohortRun
from gutcast.forecast.paths import Paths

TABLE = "ft_vat19_anomaly_v20240806_entero_family.tsv"
COVARIATES = ["delivery_mode", "diet_milk", "diet_weaning"]


def unexposed_hosts(path: Path) -> tuple[Paths, Paths]:
    """The paper's 112 training and 28 validation hosts."""
    table = pd.read_csv(path, sep="\t").sort_values(["host_id", "age_days"])
    table = table[~(table["abx_any_cumcount"] > 0).groupby(table["host_id"]).transform("any")]
    row, _ = pd.factorize(table["host_id"])
    column = table.groupby("host_id").cumcount().to_numpy()

    def padded(values: pd.DataFrame, fill: float) -> np.ndarray:
        array = np.full((row.max() + 1, column.max() + 1, values.shape[1]), fill)
        array[row, column] = values
        return array

    paths = Paths(
        age=np.maximum.accumulate(padded(table[["age_days"]], 0.0)[..., 0], axis=1),
        length=np.bincount(row),
        targets=padded(table[["div_alpha_faith_pd"]], np.nan),
        covariates=padded(pd.get_dummies(table[COVARIATES].fillna("missing")), 0.0),
        adjusters=padded(table[[]], 0.0),
    )
    training, validation = train_test_split(np.arange(len(paths)), test_size=0.2, random_state=398)
    return paths.take(training), paths.take(validation)


def forward_flops(schedule: Schedule, networks: Networks) -> int:
    """Operations in the matrix products of one solution; the backward pass takes twice as many."""

    def one_row(network: Perceptron) -> int:
        return 2 * sum(weight.numel() for weight in network.weights)

    at_a_jump = one_row(networks.jump) + 2 * one_row(networks.readout)
    return sum(schedule.moving) * one_row(networks.ode) + len(schedule.values) * at_a_jump


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def product_flops_per_second() -> float:
    """The speed of a 30×300×300 float32 product whose operands stay in the cache."""
    left, right, out = torch.rand(30, 300), torch.rand(300, 300), torch.empty(30, 300)
    seconds = cpu_seconds(lambda: [torch.mm(left, right, out=out) for _ in range(500)])
    return 500 * 2 * 30 * 300 * 300 / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--epochs", type=int, default=10, help="how many to time")
    epochs = parser.parse_args().epochs
    table = Path(os.environ.get("GUTCAST_DATA", "."), TABLE)
    if not table.is_file():
        parser.error(f"{table} is missing. Set GUTCAST_DATA to the folder that holds it.")
    torch.set_num_threads(1)
    settings = PaperModel(preset="paper")
    run = CohortRun(*unexposed_hosts(table), settings, seed=398)

    # The last epoch hides half of the targets, which is the most work.
    with tuned_process():
        run.run_epoch(settings.epochs)
        timings = [
            (
                cpu_seconds(run.train_epoch, settings.epochs),
                cpu_seconds(run.validate),
                product_flops_per_second(),
            )
            for _ in range(epochs)
        ]
    training, validation, speed = map(statistics.median, zip(*timings, strict=True))
    whole = schedule_of(run.paths, run.networks, settings.horizon_days)
    flops = 3 * forward_flops(whole, run.networks)
    flops += forward_flops(run.validation.schedule, run.networks)
    epoch, limit = training + validation, flops / speed
    print(f"Parameters        {sum(weight.numel() for weight in run.networks.parameters()):,}")
    print(f"Training steps    {sum(whole.moving):,}")
    print(f"Epoch             {epoch:.3f} s ({training:.3f} training, {validation:.3f} validation)")
    print(f"Arithmetic limit  {limit:.3f} s ({flops / 1e9:.1f} GFLOP at {speed / 1e9:.0f} GFLOP/s)")
    print(f"Epoch / limit     {epoch / limit:.2f}")
    print(f"Peak memory       {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
