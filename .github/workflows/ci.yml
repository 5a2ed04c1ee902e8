name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

env:
  CARGO_INCREMENTAL: 0

jobs:
  linux:
    runs-on: ubuntu-latest
    # The emulated machine boots Debian's kernel.
    container: rust:1-bookworm
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: rustup component add clippy rustfmt
      - run: rustup target add x86_64-pc-windows-gnu x86_64-pc-windows-msvc aarch64-apple-darwin aarch64-unknown-linux-gnu
      - run: .ci/run
      - run: make dist
      - uses: actions/upload-artifact@v4
        with:
          name: linux-and-windows
          path: target/dist/barcarolle[-_]*

  windows:
    runs-on: windows-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: cargo clippy --locked --all-targets -- -D warnings
      - run: cargo test --locked
      - run: cargo build --release --locked
      - run: target/release/barcarolle.exe render prelude -o prelude.wav
      - uses: actions/upload-artifact@v4
        with:
          name: windows-msvc
          path: target/release/barcarolle.exe

  macos:
    runs-on: macos-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - run: make test
      - run: cargo build --release --locked
      - run: scripts/package-zip target/release/barcarolle macos-arm64 target/dist
      - uses: actions/upload-artifact@v4
        with:
          name: macos
          path: target/dist/*.zip
