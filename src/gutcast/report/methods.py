"""A paragraph on the methods of this run, with its references, ready for a manuscript."""

import pandas as pd

from gutcast.config import Config
from gutcast.report.answer import Tables
from gutcast.report.numbers import counted, listed, number
from gutcast.report.vocabulary import Vocabulary

REFERENCES = {
    "Adamov et al. 2025": "Revealing the temporal dynamics of antibiotic anomalies in the infant "
    "gut microbiome with neural jump ODEs. arXiv:2510.00087.",
    "Bell and McCaffrey 2002": "Bias reduction in standard errors for linear regression with "
    "multi-stage samples. Survey Methodology 28:169–181.",
    "Benjamini and Hochberg 1995": "Controlling the false discovery rate: a practical and powerful "
    "approach to multiple testing. J R Stat Soc B 57:289–300.",
    "Bolyen et al. 2019": "Reproducible, interactive, scalable and extensible microbiome data "
    "science using QIIME 2. Nat Biotechnol 37:852–857.",
    "Callahan et al. 2016": "DADA2: high-resolution sample inference from Illumina amplicon data. "
    "Nat Methods 13:581–583.",
    "Holm 1979": "A simple sequentially rejective multiple test procedure. Scand J Stat 6:65–70.",
    "Mölder et al. 2021": "Sustainable data analysis with Snakemake. F1000Research 10:33.",
    "Subramanian et al. 2014": "Persistent gut microbiota immaturity in malnourished Bangladeshi "
    "children. Nature 510:417–421.",
}
FORECASTERS = {
    "compact": "an ensemble of small neural jump ODEs",
    "paper": "the neural jump ODE of that paper",
    "gaussian_process": "a Gaussian process",
    "no_history": "a model of age and covariates",
}
SIDES = {"left": "low values", "right": "high values", "both": "departures either way"}


def methods(
    data: Tables, config: Config, words: Vocabulary, versions: pd.DataFrame
) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    version, samples = versions.set_index("software")["version"], data["samples"]
    reference = samples[samples["split"] != "test"]
    targets = listed(list(map(words.name, config.targets)))
    sentences = [
        f"We analysed {counted(len(samples), 'sample')} of "
        f"{words.count_of_hosts(samples['host_id'].nunique())} with gutcast {version['gutcast']} "
        f"(Python {version['python']}, seed {config.seed}), a workflow in Snakemake "
        f"{version['snakemake']} (Mölder et al. 2021).",
        *_features(config),
        f"Following Adamov et al. 2025, each sample's {targets} was forecast from earlier samples "
        f"of the same {words.host}{_also(config.covariates, words, 'and their')} by "
        f"{FORECASTERS[config.model.preset]}, trained on "
        f"{counted(len(reference), 'unexposed sample')} of "
        f"{words.count_of_hosts(reference['host_id'].nunique())}. Its score is −ln p for "
        f"{SIDES[config.scoring.side]}, calibrated on {words.hosts} held out of training.",
        *_response(data, config, words),
        *_taxa(data, config, words),
    ]
    text = " ".join(sentences)
    return text, [f"{name}. {title}" for name, title in REFERENCES.items() if name in text]


def _also(variables: list[str], words: Vocabulary, opening: str) -> str:
    return f" {opening} {listed(list(map(words.name, variables)))}" if variables else ""


def _features(config: Config) -> list[str]:
    sentences = []
    if config.reads:
        is_clustered = config.reads.features != "asv"
        sentences.append(
            "Reads were trimmed and denoised in QIIME 2 (Bolyen et al. 2019) with DADA2 (Callahan "
            "et al. 2016)"
            + f", and clustered against a reference at {config.reads.identity:.0%} identity"
            * is_clustered
            + "."
        )
    if config.diversity:
        how = (
            "all possible" if config.diversity.method == "exact" else config.diversity.rarefactions
        )
        depth = number(config.diversity.depth)
        sentences.append(f"Diversity is the mean over {how} rarefactions to {depth} reads.")
    return sentences


def _response(data: Tables, config: Config, words: Vocabulary) -> list[str]:
    if data["response_summary"].empty:
        return []
    rows = data["response"].query("from_days >= 0")[["from_days", "to_days"]].drop_duplicates()
    windows = listed([f"{number(first)} to {number(last)}" for first, last in rows.to_numpy()])
    is_controlled = (data["response_summary"]["design"] == "controlled").all()
    terms = [
        f"a level for each {words.host}",
        *map(words.name, config.adjust_for),
        "a smooth curve of time" if is_controlled else "no term for time, for want of controls",
    ]
    return [
        f"The change {windows} days after the start of {words.course} was estimated from all "
        f"samples by generalised least squares, with {listed(terms)}; overlapping courses were "
        f"taken to add up. Errors were clustered by {words.host} (Bell and McCaffrey 2002). Tests "
        "were two-sided, and corrected over windows and targets (Holm 1979)."
    ]


def _taxa(data: Tables, config: Config, words: Vocabulary) -> list[str]:
    if not config.taxa:
        return []
    rank = f" at the rank of {config.taxa.rank}" if config.taxa.rank else ""
    sentences = [
        f"Taxa{rank} found in under {100 * config.taxa.min_prevalence:g} % of the unexposed "
        "samples were pooled. One neural network forecast every taxon's presence and abundance, "
        f"with each {words.host} held out of training, and loss and gain scores summarise a "
        "sample's departures from that. Microbiota age came from a random forest "
        "(Subramanian et al. 2014)."
    ]
    if len(data["taxa_response"]):
        sentences.append(
            "Each taxon's log abundance, relative to the sample's median taxon, was analysed by "
            "the same regression, with the false discovery rate held at 5 % over taxa and "
            "windows (Benjamini and Hochberg 1995)."
        )
    return sentences
