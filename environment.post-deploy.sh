# Adds roughvol itself to the conda environment. Snakemake runs this after it has built one, in
# the working directory, which must be the project's folder.
python -m pip install --quiet --no-deps --editable .
