"""Private: what the Snakemake workflow needs to know and do, free of Snakemake's own objects."""
