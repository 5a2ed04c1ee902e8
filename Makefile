# `make run` and `make test` work on a fresh machine: scripts/setup first gets what each lacks.
ARGS ?= barcarolle
SONGS := $(patsubst %.abc,%.mid,$(wildcard songs/*.abc))

TOOLS := scripts/with-tools
# Runs a test target on the emulated machine, with these options for scripts/soundbox.
IN_SOUNDBOX = cargo test --locked --test $(1) \
	--config "target.'cfg(unix)'.runner = 'scripts/soundbox $(2)'" -- --test-threads=1

.PHONY: run test test-hardware test-platforms windows dist bench day timbre headroom reference demo songs piano orchestra speech

run:
	@scripts/setup build
	cargo run --release --locked -- $(ARGS)

# Tests of real recordings, songs and logs run when BARCAROLLE_CORPUS names their folder, and are ignored otherwise.
test:
	@scripts/setup test
	cargo fmt --check
	cargo clippy --locked --all-targets --test hardware --test appliance --test windows -- -D warnings
	$(TOOLS) cargo test --locked -- $$(sed 's/^/--skip /' target/tools/skipped) $(if $(BARCAROLLE_CORPUS),--include-ignored)

# ONLY picks tests by a word, as in `make test-hardware ONLY=keyboards`.
test-hardware:
	@scripts/setup hardware
	$(call IN_SOUNDBOX,hardware,) $(ONLY)
	scripts/package amd64 target/debug/barcarolle target/tmp/package >/dev/null
	$(call IN_SOUNDBOX,appliance,--systemd tests/appliance/install) $(ONLY)

# Lints the code for Windows and macOS, and runs it under Wine. ONLY picks tests by a word.
test-platforms:
	@scripts/setup platforms
	scripts/test-platforms $(ONLY)

windows:
	@scripts/setup windows
	scripts/cross x86_64-pc-windows-gnu build --release --locked
	mkdir -p target/dist
	$(TOOLS) x86_64-w64-mingw32-strip -o target/dist/barcarolle.exe target/cross/x86_64-pc-windows-gnu/release/barcarolle.exe

# Packages for Linux on amd64 and arm64, and for Windows, made on an amd64 machine that has apt.
dist: windows
	@scripts/setup dist
	cargo build --release --locked
	scripts/for-arm64 build --release --locked
	scripts/package amd64 target/release/barcarolle target/dist
	scripts/package arm64 target/arm64/aarch64-unknown-linux-gnu/release/barcarolle target/dist target/release/barcarolle
	$(TOOLS) scripts/package-zip target/dist/barcarolle.exe windows-amd64 target/dist

# ROWS picks rows by a word, as in `make bench ROWS=convolution`.
bench:
	@scripts/setup bench
	$(TOOLS) cargo bench --locked --bench peers -- $(ROWS)

# Plays 24 hours of the engine's time as fast as it goes, and prints how far each clock and oscillator has drifted.
day:
	@scripts/setup build
	BARCAROLLE_HOURS=24 cargo test --locked --lib drift:: -- --nocapture

# How far our notes and FluidSynth's are from the recordings in BARCAROLLE_CORPUS, and how our programs are balanced
# beside its own. With BARCAROLLE_UPDATE=1 it rewrites tests/fixtures/balance.txt.
timbre:
	@scripts/setup bench
	BARCAROLLE_SOUNDFONTS=$$(find /usr/share $(CURDIR)/target/tools/root/usr/share -maxdepth 3 \
		-name FluidR3_GM.sf2 -o -name TimGM6mb.sf2 | paste -sd:) \
		$(TOOLS) cargo test --locked --lib -- timbre::keys_left_out balance:: --include-ignored --nocapture

# Fits models/headroom.json to renders of the bundled songs, and of those in BARCAROLLE_CORPUS.
headroom:
	@scripts/setup build
	BARCAROLLE_UPDATE=1 cargo test --locked --lib headroom:: -- --include-ignored --nocapture

# Rewrites docs/reference.md, and adds new names to the list of those that are promised.
reference:
	@scripts/setup test
	BARCAROLLE_UPDATE=1 cargo test --locked --test product promises

# The README's moving picture, and the manual's spectrograms.
demo:
	cargo build --release --locked
	scripts/demo.py target/release/barcarolle docs/images/demo.gif
	scripts/spectrograms.py target/release/barcarolle docs/images

songs:
	@scripts/setup data
	for song in $(SONGS); do $(TOOLS) abc2midi $${song%.mid}.abc -NCOM -o $$song || exit; done
	scripts/simulate-drive > songs/simulated-drive.csv
	cargo run --release -- render songs/night-ferry.mid --set part1.mute=true --set reverb.on=true --rate 32000 -o target/ferry-track.wav
	sox target/ferry-track.wav -C -1 songs/ferry-track.ogg pad 0.35

piano:
	cargo run --release -- analyze piano $(BARCAROLLE_CORPUS)/piano -o models/grand.json

# ONLY picks one model, as in `make orchestra ONLY=sitar`.
orchestra:
	@scripts/setup data
	cargo build --release --locked
	scripts/fit-models target/release/barcarolle $(ONLY)

speech:
	@scripts/setup data
	mkdir -p target
	$(TOOLS) espeak-ng -v en-us -s 120 -g 2 -w target/doremi.wav "[[d'oU r'eI m'i: f'A: s'oU l'A: t'i:]]"
	cargo run --release -- analyze speech target/doremi.wav -o models/doremi.json
