"""Learn how a healthy gut microbiome develops, and score each sample's departure from it."""

__version__ = "0.1.0"
