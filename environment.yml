# conda env create -f environment.yml && conda activate microgrid-companion
name: microgrid-companion
channels: [conda-forge]
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - cvxpy>=1.9
  - highspy>=1.16
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - nbconvert>=7.16
  - numba>=0.61
  - numpy>=2.0
  - pandas>=3.0
  - papermill>=2.7
  - pvlib>=0.13
  - pydantic>=2.11
  - pymoo>=0.6.1
  - ruamel.yaml>=0.18
  - scipy>=1.14
  - seaborn>=0.13
  - tqdm>=4.66
  - typer>=0.16
  - pip
  - pip: [python-calamine>=0.11, ziamath>=0.12, -e .]
