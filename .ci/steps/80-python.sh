use_python ruff mypy
ruff check .
ruff format --check .
mypy --cache-dir target/mypy crates/python/python/modeshift experiments/room.py .ci/firmware/measure.py
# SimSo has no types.
mypy --cache-dir target/mypy --ignore-missing-imports --allow-subclassing-any examples/ClusteredFP.py

use_wheel
timeout 120 python -B -m pytest -p no:cacheprovider crates/python/tests
