# The tasks have run on Debian 12. This workflow has not, nor has anything on its macOS and Windows runners.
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

  from-linux:
    strategy:
      fail-fast: false
      matrix:
        task:
          - package --target x86_64-pc-windows-gnu
          - test --target aarch64-unknown-linux-gnu
          - check --target aarch64-apple-darwin
          - check --target x86_64-apple-darwin
    runs-on: ubuntu-latest
    container: rust:bookworm
    steps:
      - uses: actions/checkout@v4
      - run: cargo xtask ${{ matrix.task }}
      - if: startsWith(matrix.task, 'package')
        uses: actions/upload-artifact@v4
        with:
          name: Betwixt-windows-from-linux
          path: |
            target/Betwixt-*-windows-x86_64.zip
            target/windows-screenshots
