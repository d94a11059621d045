"""The two scales of the study: how large the NJODE is, and how it is trained."""

from dataclasses import dataclass

from gutcast.forecast.paper.loss import LossWeights
from gutcast.forecast.paper.networks import Architecture
from gutcast.forecast.paper.run import WEIGHT_DECAY
from gutcast.synthetic.process import PERIOD, STEP


@dataclass(frozen=True)
class Scale:
    architecture: Architecture
    gamma: LossWeights
    batch_size: int
    learning_rate: float
    weight_decay: float
    anneal: bool  # lower the learning rate to 0 along a half cosine
    updates: int
    updates_an_epoch: int  # between two validations
    validation_paths: int
    centre: float  # the networks see X − centre
    variance_unit: float  # the variance is Y³ times this


SCALES = {
    "default": Scale(
        Architecture(
            targets=1,
            covariates=0,
            state=6,
            jump=((15, "tanh"),),
            ode=((31, "tanh"), (31, "tanh")),
            readout=((15, "tanh"),),
            recurrent=False,
            signature_depth=0,
            dropout=0,
            step=STEP,
            period=PERIOD,
        ),
        # Variances are about 1/300, so their terms need large weights to count beside the mean's.
        LossWeights(
            mean=1, square=0, consistency=0, residual=300, negativity=0, variance_after=3000
        ),
        batch_size=50,
        learning_rate=0.02,
        weight_decay=0,
        anneal=True,
        updates=800,
        updates_an_epoch=50,
        validation_paths=500,
        centre=0.5,
        variance_unit=0.05,
    ),
    "paper": Scale(
        Architecture(
            targets=1,
            covariates=0,
            state=300,
            jump=((200, "tanh"), (200, "tanh")),
            ode=((300, "tanh"), (300, "relu")),
            readout=((200, "tanh"), (200, "tanh")),
            recurrent=True,
            signature_depth=0,
            dropout=0.1,
            step=STEP,
            period=PERIOD,
        ),
        # The cohort's final weights; as there is no measurement noise, γ₆ is not 0.
        LossWeights(
            mean=1, square=0.1, consistency=0.05, residual=0.1, negativity=1, variance_after=1
        ),
        batch_size=200,
        learning_rate=0.001,
        weight_decay=WEIGHT_DECAY,
        anneal=False,
        updates=20_000,  # 50 passes over 80,000 paths
        updates_an_epoch=400,
        validation_paths=20_000,
        centre=0,
        variance_unit=1,
    ),
}
