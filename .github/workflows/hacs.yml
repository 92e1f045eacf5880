name: HACS

on:
  push:
    branches: [main]
  pull_request:
  # Its rules change with HACS, not with this repository.
  schedule:
    - cron: "27 4 * * 1"

permissions: {}

jobs:
  validate:
    runs-on: ubuntu-latest
    steps:
      - uses: hacs/action@main
        with:
          category: integration
