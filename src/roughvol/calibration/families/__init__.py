"""Each family's part in a fit: its ranges, its start and how its smiles are priced."""
