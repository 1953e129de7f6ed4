name: book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm # Debian, for its Chromium
    timeout-minutes: 90
    env:
      PPGBOOK_CACHE: /var/cache/ppgbook
    steps:
      - uses: actions/checkout@v7
      - run: git config --global --add safe.directory "$PWD"
      - id: restored
        uses: actions/cache/restore@v6
        with:
          path: /var/cache/ppgbook
          key: data-${{ hashFiles('ppgbook/datasets/checksums.txt') }}
          restore-keys: data-
      # This fails without the real data, so a simulated build is never uploaded.
      - id: fetch
        run: make data
      # A part is kept too, under a key of its own, and the next run goes on from it.
      - if: always() && steps.restored.outputs.cache-hit != 'true'
        uses: actions/cache/save@v6
        with:
          path: /var/cache/ppgbook
          key: >-
            ${{ steps.fetch.outcome == 'success' && steps.restored.outputs.cache-primary-key
            || format('data-part-{0}-{1}', github.run_id, github.run_attempt) }}
      - run: bash .ci/run
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  pythons:
    needs: check # which fills the cache of data
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        image: ["python:3.11.0-bullseye", "python:3.13-bookworm"]
    container: ${{ matrix.image }}
    timeout-minutes: 20
    env:
      PPGBOOK_CACHE: /var/cache/ppgbook
      PPGBOOK_NO_SKIPS: "1"
    steps:
      - uses: actions/checkout@v7
      - uses: actions/cache@v6
        with:
          path: /var/cache/ppgbook
          key: data-${{ hashFiles('ppgbook/datasets/checksums.txt') }}
      - run: make data quick

  deploy:
    if: github.event_name == 'push'
    needs: [check, pythons]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
