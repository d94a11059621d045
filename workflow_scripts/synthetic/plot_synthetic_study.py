import pandas as pd
from _job import job

from gutcast.figures.style import save_figure
from gutcast.figures.synthetic import plot_detections, plot_paths, plot_weights
from gutcast.files.output import read_output

with job(snakemake):
    paths = read_output(snakemake.input.paths)
    save_figure(plot_paths(paths), paths, snakemake.output.paths)
    for name, plot in {"weights": plot_weights, "detections": plot_detections}.items():
        table = pd.concat(map(read_output, snakemake.input[name]), ignore_index=True)
        save_figure(plot(table), table, snakemake.output[name])
