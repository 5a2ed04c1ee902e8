# `make run` and `make test` work on a fresh machine: each first installs the system packages that it lacks.
ARGS ?= barcarolle
SONGS := $(patsubst %.abc,%.mid,$(wildcard songs/*.abc))

.PHONY: run test bench reference songs piano speech

run:
	@scripts/setup build
	cargo run --release --locked -- $(ARGS)

# Tests of real recordings, songs and logs run when BARCAROLLE_CORPUS names their folder, and are ignored otherwise.
# MIDI ports are tested through JACK, which needs a build of its own.
test:
	@scripts/setup test
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo test --locked --features jack-midi -- $(if $(BARCAROLLE_CORPUS),--include-ignored)

# The latency row needs MIDI ports on JACK. ROWS picks rows by a word, as in `make bench ROWS=convolution`.
bench:
	@scripts/setup bench
	cargo bench --locked --features jack-midi --bench peers -- $(ROWS)

# Rewrites docs/reference.md, and adds new names to the list of those that are promised.
reference:
	BARCAROLLE_UPDATE=1 cargo test --locked --features jack-midi --test product promises

songs:
	@scripts/setup data
	for song in $(SONGS); do abc2midi $${song%.mid}.abc -NCOM -o $$song || exit; done
	scripts/simulate-drive > songs/simulated-drive.csv

piano:
	cargo run --release -- analyze piano $(BARCAROLLE_CORPUS)/piano -o models/grand.json

speech:
	@scripts/setup data
	mkdir -p target
	espeak-ng -v en-us -s 120 -g 2 -w target/doremi.wav "[[d'oU r'eI m'i: f'A: s'oU l'A: t'i:]]"
	cargo run --release -- analyze speech target/doremi.wav -o models/doremi.json
