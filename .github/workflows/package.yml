# Linux runs the whole of .ci/run. The macOS and Windows jobs have not been tried.
name: Package
on: [push, pull_request]

jobs:
  package:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable
      - if: runner.os == 'Linux'
        name: Run the checks on Debian, whose packages they install
        run: docker run --rm --volume "$PWD:/betwixt" --workdir /betwixt rust:latest sh -c 'rustup component add clippy rustfmt && bash .ci/run'
      - if: runner.os != 'Linux'
        run: cargo xtask package
      - uses: actions/upload-artifact@v4
        with:
          name: Betwixt-${{ runner.os }}
          path: target/Betwixt-*
