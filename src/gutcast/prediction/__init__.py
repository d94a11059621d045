"""Can a first course be told from a single sample? The paper's benchmark, and checks of it."""
