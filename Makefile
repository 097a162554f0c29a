PYTHON ?= python3
DATA ?= $(or $(STROKEBOX_DATA),../shared/data)
BIN := .venv/bin
LOCALE := edge/strokebox/reporting/locale
export OPENBLAS_NUM_THREADS := 1

.PHONY: demo serve test hapi-test lint bench evidence power-cuts arm vm-test vm-arm bundle card models pictures translations

demo: .venv/.box
	$(BIN)/strokebox demo

serve: .venv/.box
	$(BIN)/strokebox serve --emulate

test: .venv/.dev .venv-tflite/.ready
	tools/install-test-tools.sh
	$(BIN)/pytest --numprocesses 2 --dist worksteal

hapi-test: .venv/.dev
	tools/hapi/build.sh
	STROKEBOX_FHIR_SERVER=hapi $(BIN)/pytest tests/sync tests/formats/test_outboxes.py tests/records/test_restoring.py \
		tests/appliance/daemon/test_outcomes.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(DATA) $(ONLY)

evidence: .venv/.dev
	$(BIN)/python -m evidence $(DATA)

power-cuts: .venv/.dev
	$(BIN)/python -m evidence.power_cuts 200

arm: .venv/.dev
	tools/check-arm.sh

vm-test: .venv/.box
	$(BIN)/python -m pip install --quiet --disable-pip-version-check packaging
	$(BIN)/python -m vm $(ONLY)

vm-arm:
	$(MAKE) vm-test ONLY=--arm

bundle: | $(BIN)/python
	$(if $(and $(CARD),$(STICK)),,$(error Usage: make bundle CARD=/media/you/rootfs STICK=/media/you/STROKEBOX))
	$(BIN)/python -m pip install --quiet --disable-pip-version-check packaging
	PYTHONPATH=tools $(BIN)/python -m bundle "$(CARD)" "$(STICK)" $(if $(KEY),--key "$(KEY)")

card: CARD ?= /media/$(USER)/rootfs
card: BOOT ?= $(dir $(CARD:/=))bootfs
card: .venv/.box
	$(BIN)/python -m pip install --quiet --disable-pip-version-check packaging
	$(BIN)/python -m bundle "$(CARD)" "$(BOOT)" --first-boot $(if $(SETTINGS),--settings "$(SETTINGS)") $(if $(KEY),--key "$(KEY)")

models: .venv/.dev .venv-tflite/.ready
	$(BIN)/strokebox-lab shipped $(DATA) --out models --tflite-python .venv-tflite/bin/python

pictures: .venv/.dev
	$(BIN)/python -m evidence.pictures docs/pictures

translations: .venv/.dev
	$(BIN)/pybabel extract -k phrase -F pyproject.toml --no-location --sort-output -o .venv/strokebox.pot edge
	$(BIN)/pybabel update -D strokebox -d $(LOCALE) -i .venv/strokebox.pot -w 100 \
		--no-fuzzy-matching --ignore-obsolete --ignore-pot-creation-date
	$(BIN)/pybabel compile -D strokebox -d $(LOCALE)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.box: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.box

# tflite-runtime needs NumPy 1 and ends at Python 3.11. Without that Python, its tests are skipped.
.venv-tflite/.ready:
	if python3.11 -m venv .venv-tflite; then \
		.venv-tflite/bin/python -m pip install --quiet --disable-pip-version-check tflite-runtime 'numpy<2' \
		&& touch $@; \
	fi
