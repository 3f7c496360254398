"""Fetch the Indian Pines scene."""

import job

snakemake = job.start(globals())

from steinsense.data.download import Fetcher
from steinsense.data.indian_pines import load_scene

downloads = snakemake.params.downloads
load_scene(Fetcher.from_settings(downloads), downloads["indian_pines"]).save(snakemake.output[0])
