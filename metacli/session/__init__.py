"""Everything that a run remembers. No state lives anywhere else."""
