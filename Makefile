# `make run` and `make test` work on a fresh machine: scripts/setup first gets what each lacks.
ARGS ?= barcarolle
SONGS := $(patsubst %.abc,%.mid,$(wildcard songs/*.abc))

TOOLS := scripts/with-tools

.PHONY: run test test-hardware bench reference songs piano speech

run:
	@scripts/setup build
	cargo run --release --locked -- $(ARGS)

# Tests of real recordings, songs and logs run when BARCAROLLE_CORPUS names their folder, and are ignored otherwise.
test:
	@scripts/setup test
	cargo fmt --check
	cargo clippy --locked --all-targets --test hardware -- -D warnings
	$(TOOLS) cargo test --locked -- $$(sed 's/^/--skip /' target/tools/skipped) $(if $(BARCAROLLE_CORPUS),--include-ignored)

# ONLY picks tests by a word, as in `make test-hardware ONLY=keyboards`.
test-hardware:
	@scripts/setup hardware
	test -s target/tools/skipped || cargo test --locked --test hardware \
		--config "target.'cfg(unix)'.runner = 'scripts/soundbox'" -- --test-threads=1 $(ONLY)

# ROWS picks rows by a word, as in `make bench ROWS=convolution`.
bench:
	@scripts/setup bench
	$(TOOLS) cargo bench --locked --bench peers -- $(ROWS)

# Rewrites docs/reference.md, and adds new names to the list of those that are promised.
reference:
	@scripts/setup test
	BARCAROLLE_UPDATE=1 cargo test --locked --test product promises

songs:
	@scripts/setup data
	for song in $(SONGS); do $(TOOLS) abc2midi $${song%.mid}.abc -NCOM -o $$song || exit; done
	scripts/simulate-drive > songs/simulated-drive.csv

piano:
	cargo run --release -- analyze piano $(BARCAROLLE_CORPUS)/piano -o models/grand.json

speech:
	@scripts/setup data
	mkdir -p target
	$(TOOLS) espeak-ng -v en-us -s 120 -g 2 -w target/doremi.wav "[[d'oU r'eI m'i: f'A: s'oU l'A: t'i:]]"
	cargo run --release -- analyze speech target/doremi.wav -o models/doremi.json
