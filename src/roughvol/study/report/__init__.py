"""Results in; the verdicts, the evidence for the errata and the report out."""
