"""The device on which a network trains."""

import torch

from gutcast.errors import InputError


def usable_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
        torch.zeros(1, device=device).item()
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"Torch cannot use the device `{name}` here: {reason}. Set `device: cpu`, or install "
            "a build of torch that supports it."
        ) from error
    return device
