"""The simulation study of Adamov et al. 2025; docs/synthetic.md describes it."""
