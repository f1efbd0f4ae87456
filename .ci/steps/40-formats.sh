# Exported files must run in the real SimSo and rt-app, and a real validator must accept the schema.
install_packages rt-app
use_python simso==0.8.5 jsonschema
build_debug
timeout 80 python .ci/formats_peers.py target/debug/modeshift
