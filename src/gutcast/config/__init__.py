"""The config, defined once; its schema and reference are generated from these classes."""

from gutcast.config.load import parse_config, read_config
from gutcast.config.root import Config

__all__ = ["Config", "parse_config", "read_config"]
