# The same pins for conda: `conda env create -f envs/environment.yaml`, then `pip install --no-deps -e .`
name: steinsense
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
