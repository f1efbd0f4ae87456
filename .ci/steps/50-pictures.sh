# The page in headless Chromium, and the trace against Perfetto's schema. Screenshots go to target/screenshots.
install_packages chromium fonts-dejavu-core &
installing=$!
use_python perfetto==0.59.1 playwright==1.66.0 pytest
build_debug
wait $installing
pytest --quiet .ci/pictures
