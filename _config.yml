title: Repairable systems
author: the repairlib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, build, dist, my-notebooks, repairlib, tests]

execute:
  # The committed notebooks hold only their verdicts, so the book runs them.
  execute_notebooks: force
  timeout: -1
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

# Give the address of the book's GitHub repository here, and each notebook gets Binder and Colab
# buttons. They open the plain copies, which .github/workflows/pages.yml pushes to this branch.
repository:
  url: ""
  branch: notebooks

bibtex_bibfiles: [book/references.bib]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - repairlib.compendium.extension
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_context: {default_mode: auto}  # Light or dark, as the reader's system is.
    html_show_search_summary: false  # A browser may not fetch the excerpts from disk.
    html_theme_options:
      navbar_persistent: []  # Removes a second search bar.
    bibtex_reference_style: author_year
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_use_param: false
    napoleon_attr_annotations: false
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    myst_heading_anchors: 3
