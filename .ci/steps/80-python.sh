use_python ruff mypy
ruff check .
ruff format --check .
mypy --cache-dir target/mypy crates/python/python/modeshift experiments/room.py

use_wheel
timeout 120 python -B -m pytest -p no:cacheprovider crates/python/tests
