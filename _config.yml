title: Heart Rate at the Wrist
author: the ppgbook contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: "off" # papermill has run them

# scripts/site.py adds the repository and Binder when it finds an address.
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""
  colab_url: ""

html:
  home_page_in_navbar: true
  extra_footer: Not a medical device. Text and code are under the MIT licence.

parse:
  myst_enable_extensions: [dollarmath, colon_fence, deflist]

sphinx:
  extra_extensions: [sphinx-mathjax-offline]
  recursive_update: true
  config:
    html_static_path: [book/static]
    html_css_files: [book.css]
    html_js_files: [book.js]
    mathjax3_config:
      options: { menuOptions: { settings: { inTabOrder: false } } }
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    html_theme_options:
      navbar_persistent: [] # without this the menu does not open on a phone
