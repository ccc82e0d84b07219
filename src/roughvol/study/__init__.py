"""The paper's experiments. Data flows from `simulate` through `aggregate` to `plots`."""
