# `sam build` runs this to make the layers. It fetches Lambda's wheels, so any Python 3.11+ on any system will do.
TARGET = $(ARTIFACTS_DIR)/python
INSTALL = python3 -m pip install --quiet --no-compile --no-deps --target "$(TARGET)" \
	--only-binary :all: --implementation cp --python-version 3.13 \
	--platform manylinux2014_x86_64 --platform manylinux_2_28_x86_64
# A layer is read-only, so without bytecode every cold start compiles what it imports.
COMPILE = python3.13 -m compileall -q -j0 --invalidation-mode unchecked-hash "$(TARGET)" \
	|| echo "No python3.13 on PATH: the layer works, but has no bytecode and starts more slowly." >&2

build-Core:
	$(INSTALL) --requirement requirements.txt
	rm -rf "$(TARGET)/bin"
	mkdir -p "$(TARGET)/gatehouse"
	cp -R gatehouse/*.py gatehouse/api gatehouse/server "$(TARGET)/gatehouse/"
	python3 -I "$(TARGET)/gatehouse/server/storage/endpoint_data.py" "$(TARGET)/botocore/data/endpoints.json"
	find "$(TARGET)" -name __pycache__ -prune -exec rm -rf {} +
	$(COMPILE)

build-ScimLibraries:
	$(INSTALL) --requirement requirements-scim.txt
	rm -rf "$(TARGET)/bin"
	$(COMPILE)
