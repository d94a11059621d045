"""Run by QIIME 2's Python, which has no gutcast. Rows are written in the order of the table."""

import sys

import biom
import pandas as pd
from qiime2 import Artifact
from qiime2.plugins import diversity_lib, feature_table

table_path, tree_path, depth, rarefactions, output = sys.argv[1:]
table = Artifact.import_data("FeatureTable[Frequency]", table_path)
tree = Artifact.import_data("Phylogeny[Rooted]", tree_path)
samples = table.view(biom.Table).ids()

total = 0
for _ in range(int(rarefactions)):
    rarefied = feature_table.actions.rarefy(table, sampling_depth=int(depth)).rarefied_table
    metrics = {
        "faith_pd": diversity_lib.actions.faith_pd(rarefied, tree),
        "shannon": diversity_lib.actions.shannon_entropy(rarefied),
        "observed_features": diversity_lib.actions.observed_features(rarefied),
    }
    vectors = {name: result.vector.view(pd.Series) for name, result in metrics.items()}
    total += pd.DataFrame(vectors).loc[samples]
(total / int(rarefactions)).to_csv(output, sep="\t", index=False)
