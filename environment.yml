# conda env create --file environment.yml; then, in it, sh environment.post-deploy.sh
# The versions follow requirements.txt. conda-forge lacks Snakemake, and lags behind our pin of pandas.
name: roughvol
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - cachetools
  - ipykernel
  - jupytext
  - lazy-loader
  - llvmlite
  - matplotlib-base=3.11
  - nbconvert
  - numba=0.68
  - numpy=2.4
  - openpyxl
  - pandas
  - pyarrow
  - pydantic=2
  - pygments
  - pyyaml
  - scipy=1.17
  - seaborn-base=0.13
  - threadpoolctl
  - tqdm
  - xlrd
  - pip
  - pip:
      - snakemake==9.27.1
      - typst==0.15.2
