# Every target sets itself up: uv from PyPI, then a Python 3.12 environment with pinned versions.
UV := .tools/bin/uv
BIN := .venv/bin
READY := .venv/.ready

# Two processes fill two cores, so threads of BLAS would only spin. glibc keeps freed arrays for the next.
THRIFTY := OPENBLAS_NUM_THREADS=1 MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=1073741824

.PHONY: demo test quick lint docs kernels setup pins

demo: $(READY)
	$(BIN)/bayescde demo --out results/demo

test: $(READY)
	$(MAKE) --no-print-directory -j 2 lint docs kernels
	$(THRIFTY) PATH="$(CURDIR)/.tools/bin:$$PATH" $(BIN)/pytest -n 2 --dist loadgroup

# The tests that share a fit or a simulation have a group.
quick: lint
	$(THRIFTY) $(BIN)/pytest -n 2 -m "not xdist_group"

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	@echo "Open site/index.html. Its search needs a server: $(BIN)/mkdocs serve"

# The simulator compiles on the core that mypy leaves idle.
kernels: $(READY)
	BAYESCDE_CACHE=.venv/cache $(BIN)/python -m bayescde.cli.warm_up

setup: $(READY)

pins: $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.12 --no-header --no-annotate \
		--extra dask --group dev --group docs pyproject.toml -o requirements.txt

# Started from / so that a version manager does not act on .python-version before uv is there.
$(UV):
	cd / && python3 -m venv "$(CURDIR)/.tools"
	.tools/bin/python -m pip install --quiet uv==0.13.15

$(READY): requirements.txt pyproject.toml | $(UV)
	$(UV) venv --quiet --allow-existing --python 3.12 .venv
	$(UV) pip install --quiet --python .venv --compile-bytecode -r requirements.txt -e .
	touch $@
