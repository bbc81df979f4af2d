# Publishes the book. In the repository's settings, set the source of Pages to "GitHub Actions".
# This workflow has not been run yet.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: write # For the branch `notebooks`.
  pages: write
  id-token: write

concurrency:
  group: pages

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make book ARGS=--strict
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html
      - id: deploy
        uses: actions/deploy-pages@v4
      # The branch is main with the working copies in place of the sources, made anew each time.
      - name: Push the plain notebooks that the Binder and Colab buttons open
        run: |
          cp -R _build/html/_working/book .
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --all --message "Put the working copies in place of the sources"
          git push --force origin HEAD:refs/heads/notebooks
