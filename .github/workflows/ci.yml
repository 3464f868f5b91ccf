name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      image: node:22-bookworm
      # Tests mount a small disk, trace the server, and boot a container.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
      - run: bash .ci/run

  build:
    timeout-minutes: 20
    strategy:
      fail-fast: false
      matrix:
        # Each target is built on its own platform, so that each can be smoke-tested.
        include:
          - { target: x86_64-unknown-linux-gnu, runner: ubuntu-latest }
          - { target: aarch64-unknown-linux-gnu, runner: ubuntu-24.04-arm }
          - { target: x86_64-apple-darwin, runner: macos-15-intel }
          - { target: aarch64-apple-darwin, runner: macos-latest }
          - { target: x86_64-pc-windows-msvc, runner: windows-latest, extension: .exe }
          - { target: aarch64-pc-windows-msvc, runner: windows-11-arm, extension: .exe }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    env:
      FILE: dist/portal-ws-${{ matrix.target }}${{ matrix.extension }}
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - run: deno task compile --target ${{ matrix.target }} --output "$FILE"
      - run: deno task smoke "$FILE"
      - name: The tag names this version
        if: startsWith(github.ref, 'refs/tags/v')
        run: test "v$("$FILE" --version)" = "$GITHUB_REF_NAME"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.target }}
          path: ${{ env.FILE }}
          if-no-files-found: error
          retention-days: 7

  # The packages are built in the same way, and on the same Debian, as those that the job `test` installs.
  packages:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    container: node:22-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: apt-get update && apt-get install -y --no-install-recommends wixl msitools gcc-mingw-w64-x86-64-win32
      - run: npx -y deno@2.9.6 task package:deb
      - run: npx -y deno@2.9.6 task package:msi
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: |
            dist/*.deb
            dist/*.msi
          if-no-files-found: error
          retention-days: 7

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [test, build, packages]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum portal-ws* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --generate-notes portal-ws* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
