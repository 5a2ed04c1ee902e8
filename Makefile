# `make run` and `make test` work on a fresh machine: scripts/setup first gets what each lacks.
ARGS ?= barcarolle
SONGS := $(patsubst %.abc,%.mid,$(wildcard songs/*.abc))

TOOLS := scripts/with-tools
# Runs a test target on the emulated machine, with these options for scripts/soundbox.
IN_SOUNDBOX = test -s target/tools/skipped || cargo test --locked --test $(1) \
	--config "target.'cfg(unix)'.runner = 'scripts/soundbox $(2)'" -- --test-threads=1

.PHONY: run test test-hardware dist bench timbre reference songs piano orchestra speech

run:
	@scripts/setup build
	cargo run --release --locked -- $(ARGS)

# Tests of real recordings, songs and logs run when BARCAROLLE_CORPUS names their folder, and are ignored otherwise.
test:
	@scripts/setup test
	cargo fmt --check
	cargo clippy --locked --all-targets --test hardware --test appliance -- -D warnings
	$(TOOLS) cargo test --locked -- $$(sed 's/^/--skip /' target/tools/skipped) $(if $(BARCAROLLE_CORPUS),--include-ignored)

# ONLY picks tests by a word, as in `make test-hardware ONLY=keyboards`.
test-hardware:
	@scripts/setup hardware
	$(call IN_SOUNDBOX,hardware,) $(ONLY)
	test -s target/tools/skipped || scripts/package amd64 target/debug/barcarolle target/tmp/package >/dev/null
	$(call IN_SOUNDBOX,appliance,--systemd tests/appliance/install) $(ONLY)

# Packages for amd64 and arm64, made on an amd64 machine that has apt.
dist:
	@scripts/setup dist
	cargo build --release --locked
	scripts/for-arm64 build --release --locked
	scripts/package amd64 target/release/barcarolle target/dist
	scripts/package arm64 target/arm64/aarch64-unknown-linux-gnu/release/barcarolle target/dist target/release/barcarolle

# ROWS picks rows by a word, as in `make bench ROWS=convolution`.
bench:
	@scripts/setup bench
	$(TOOLS) cargo bench --locked --bench peers -- $(ROWS)

# How far our notes and FluidSynth's are from the recordings in BARCAROLLE_CORPUS.
timbre:
	@scripts/setup bench
	BARCAROLLE_SOUNDFONTS=$$(find /usr/share $(CURDIR)/target/tools/root/usr/share -maxdepth 3 \
		-name FluidR3_GM.sf2 -o -name TimGM6mb.sf2 | paste -sd:) \
		$(TOOLS) cargo test --locked --lib timbre::keys_left_out -- --ignored --nocapture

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

# Each bundled instrument, and the General MIDI program that its folder of recordings is named for.
ORCHESTRA := electric-piano:005 vibraphone:012 marimba:013 accordion:022 nylon-guitar:025 guitar:026 \
	electric-guitar:028 acoustic-bass:033 bass:034 violin:041 viola:042 cello:043 \
	double-bass:044 pizzicato:046 timpani:048 voice:053 voice-oh:054 trumpet:057 \
	trombone:058 tuba:059 horn:061 soprano-sax:065 sax:066 tenor-sax:067 \
	baritone-sax:068 oboe:069 bassoon:071 clarinet:072 flute:074
ANALYZE ?= cargo run --release --quiet -- analyze

orchestra:
	$(ANALYZE) kit $(BARCAROLLE_CORPUS)/orchestra/000-drums -o models/drums.json
	for pair in $(ORCHESTRA); do \
		$(ANALYZE) instrument $(BARCAROLLE_CORPUS)/orchestra/$${pair#*:}-* -o models/$${pair%:*}.json || exit; \
	done

speech:
	@scripts/setup data
	mkdir -p target
	$(TOOLS) espeak-ng -v en-us -s 120 -g 2 -w target/doremi.wav "[[d'oU r'eI m'i: f'A: s'oU l'A: t'i:]]"
	cargo run --release -- analyze speech target/doremi.wav -o models/doremi.json
