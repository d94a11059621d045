# q2-fondue 2024.5 is in QIIME 2's metagenome distribution, whose pins these are. Its package
# brings its own prefetch and fasterq-dump.
channels:
  - https://packages.qiime2.org/qiime2/2024.5/metagenome/released
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - biom-format=2.1.15
  - click=8.1.7
  - entrezpy=2.1.2
  - numpy=1.26.4
  - pandas=2.2.2
  - python=3.9.19
  - q2-fondue=2024.5.0
  - q2-types=2024.5.0
  - q2cli=2024.5.0
  - qiime2=2024.5.1
  - scikit-bio=0.6.0
  - scipy=1.13.0
  - setuptools=73.0.1
  - tqdm=4.62.3
