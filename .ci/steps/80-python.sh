use_python 'maturin>=1.9.4,<2' ruff mypy
ruff check .
ruff format --check .
mypy --cache-dir target/mypy crates/python/python/modeshift

# The wheel is tried in an environment that has nothing else of the project.
rm -rf target/wheel target/wheel-python
maturin build --profile dev --out target/wheel
python3 -m venv target/wheel-python
target/wheel-python/bin/pip install --quiet --disable-pip-version-check target/wheel/*.whl pytest pandas
timeout 120 target/wheel-python/bin/python -B -m pytest -p no:cacheprovider crates/python/tests
