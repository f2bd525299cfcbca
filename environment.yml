name: scorebook
channels: [conda-forge]
dependencies:
  - python>=3.11
  - jupyter-book>=1.0.4,<2
  - numpy>=2.0
  - scipy>=1.13
  - pandas>=2.3,<3
  - statsmodels>=0.14.5
  - patsy>=1.0
  - lifelines>=0.30.3
  - matplotlib-base>=3.10
  - seaborn>=0.13.2
  - python-duckdb>=1.2
  - pyarrow>=18
  - openpyxl>=3.1
  - xlrd>=2.0
  - tqdm>=4.66
  - beautifulsoup4>=4.12
  - platformdirs>=4
  - psutil>=6
  - ipykernel>=6.29
  - jupyterlab
  - pip
  - pip:
      - sphinx-exercise>=1.0
      - sphinx-mathjax-offline>=0.0.2
      - --editable .[test]
