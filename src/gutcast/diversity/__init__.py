"""From a feature table and a tree to alpha diversity at one sequencing depth."""
