"""What the Snakemake workflow calls: planning a run, and the job behind each rule."""
